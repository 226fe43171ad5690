/** Faults that take a real process or a real file system. */
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import {
  chmodSync,
  copyFileSync,
  existsSync,
  linkSync,
  mkdirSync,
  rmSync,
  symlinkSync,
  truncateSync,
  utimesSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { editFile } from '../../core/node';
import { fixture, same, Specimen } from '../helpers/containers';
import { SBX, useShell } from './shell';

/** The embedded VS Code's, once that is installed. */
const NODE_24 = join(SBX, '../../.cache/code-server/node/bin/node');

const { run, json, start, write, read, list, path } = useShell();
const container = () => fixture('golden/v17-default-60000.ecsbx');
const writing = () =>
  vi.waitUntil(() => list().some((name) => name.endsWith('.partial')), {
    timeout: 60_000,
    interval: 5,
  });

describe.skipIf(process.platform === 'win32')('on a POSIX system', () => {
  test.each(['c', './c', 'soft', 'hard'])('the input is refused as the output, named %s', (out) => {
    write('c', container());
    symlinkSync('c', path('soft'));
    linkSync(path('c'), path('hard'));
    for (const line of [
      'encode c OUT -f',
      'decode c OUT -f',
      'decode c OUT --multi-pass',
      'sort c OUT -f',
      'recover c -o OUT -f',
      'repair c -o OUT -f',
    ]) {
      expect(run(line.replace('OUT', out))).toMatchObject({
        status: 1,
        errors: expect.stringMatching(/is the input itself/),
      });
    }
    expect([same(read('c'), container()), list()]).toEqual([true, ['c', 'hard', 'soft']]);
  });

  test.each(['cat c 1<> c', 'decode c - >> c', 'recover c -o - >> c', 'encode - c -f < c'])(
    'the input is refused as the output in %s',
    (line) => {
      write('c', container());
      const words = ['-c', `"$0" "$1" ${line}`, process.execPath, SBX];
      const { status, stderr } = spawnSync('sh', words, { cwd: path('.') });
      expect([status, same(read('c'), container())]).toEqual([1, true]);
      expect(String(stderr)).toMatch(/the input itself/);
    },
  );

  test.each([
    'recover c -o real/x --container ./link/x -f',
    'split c --plain --rs-data 1 --rs-parity 1 -o real/x -o link/x -f',
  ])('two outputs that are one file are refused in %s', (line) => {
    write('c', container());
    mkdirSync(path('real'));
    symlinkSync('real', path('link'));
    expect(run(line)).toMatchObject({ status: 1, errors: expect.stringMatching(/same file/) });
    expect(list('real')).toEqual([]);
  });

  test.each(['SIGINT', 'SIGTERM'])(
    '%s leaves the file that was to be replaced, and no other',
    async (signal) => {
      write('out', 'kept');
      const child = start('encode - out -f');
      child.stdin.write(Buffer.alloc(1 << 21));
      await writing();
      child.kill(signal);
      expect(await child.ended).toEqual({ status: 130, errors: 'sbx: Cancelled.\n' });
      expect([String(read('out')), list()]).toEqual(['kept', ['out']]);
    },
  );

  test('a closed pipe ends it quietly', async () => {
    write('c', (await Specimen.of(3_000_000)).bytes);
    const child = start('decode c -');
    child.stdout.once('data', () => child.stdout.destroy());
    expect(await child.ended).toEqual({ status: 141, errors: '' });
  });

  test('a disk that takes no more says how far it got', async () => {
    write('c', (await Specimen.of(5_000_000)).bytes);
    write('out', 'kept');
    const limited = [
      '-c',
      'trap "" XFSZ; ulimit -f 4200; exec "$@"',
      'sh',
      process.execPath,
      SBX,
      'recover',
      'c',
      '-o',
      'out',
      '-f',
    ];
    const { status, stderr } = spawnSync('sh', limited, { cwd: path('.'), encoding: 'utf8' });
    expect([status, String(read('out')), list()]).toEqual([2, 'kept', ['c', 'out']]);
    expect(stderr).toMatch(
      /^sbx: Cannot write out: .* Decoding had reached [\d.]+ \w+ of 4.8 MiB.\n$/,
    );
  });

  test('no permission', () => {
    write('c', container());
    copyFileSync(SBX, path('sbx.cjs'));
    mkdirSync(path('closed'), 0o555);
    chmodSync(path('.'), 0o755);
    const nobody = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {};
    const { status, stderr } = spawnSync(
      process.execPath,
      ['sbx.cjs', 'decode', 'c', 'closed/out'],
      { cwd: path('.'), encoding: 'utf8', env: {}, ...nobody },
    );
    expect([status, stderr]).toEqual([2, 'sbx: Cannot write closed/out: permission was denied.\n']);
  });

  test.each([
    ['shrinks', /now ends at/, () => truncateSync(path('in'), 10)],
    ['grows', /changed while/, () => truncateSync(path('in'), 2 ** 28 + 1)],
    ['is rewritten', /changed while/, () => utimesSync(path('in'), 1, 1)],
    ['vanishes', /was removed while/, () => rmSync(path('in'))],
  ])('a source that %s gives no container', async (_name, message, change) => {
    write('in', '');
    truncateSync(path('in'), 2 ** 28);
    const child = start('encode in out --sbx-version 3 --hash sha512');
    await writing();
    child.kill('SIGSTOP');
    change();
    child.kill('SIGCONT');
    expect(await child.ended).toEqual({ status: 2, errors: expect.stringMatching(message) });
    expect(list().filter((name) => name !== 'in')).toEqual([]);
  });

  test('a device or a pipe is never replaced', () => {
    write('c', container());
    spawnSync('mkfifo', [path('pipe')]);
    expect(run('decode c pipe -f')).toMatchObject({
      status: 1,
      errors: expect.stringMatching(/never replaced/),
    });
    expect(run('repair pipe -y').errors).toMatch(/it is a pipe/);
  });

  test('the next run names what a killed one has left, but not what a live one is writing', async () => {
    write('c', container());
    const child = start('encode - out');
    await writing();
    const [left] = list();
    expect(run('decode c first')).toMatchObject({ status: 0, errors: '' });
    child.kill('SIGKILL');
    await child.ended;
    const told = expect.stringMatching(`left ${left} \\(.*\\) in .* It can be deleted`);
    expect(json('decode c second')).toMatchObject({ status: 0, notices: [told] });
    const { status, errors } = run('protect first second');
    expect([status, errors.trimEnd().split('\n')]).toEqual([0, [told]]);
    expect(run('rescue c .').errors).toEqual(told);
    expect(list()).toContain(left);
  });

  test.skipIf(!existsSync(NODE_24))('the lock holds between two releases of Node', async () => {
    write('c', container().fill(0, 512, 1024));
    for (const [holder, rival] of [
      [process.execPath, NODE_24],
      [NODE_24, process.execPath],
    ]) {
      const child = spawn(holder, [SBX, 'encode', '-', 'c', '-f'], { cwd: path('.') });
      await writing();
      const { stderr } = spawnSync(rival, [SBX, 'repair', 'c', '-y'], { cwd: path('.') });
      child.kill('SIGINT');
      await once(child, 'close');
      expect(String(stderr)).toMatch(/Another operation is writing c/);
    }
  });

  test('a killed writer leaves no lock behind', async () => {
    write('c', container().fill(0, 512, 1024));
    const child = start('encode - c -f');
    await writing();
    expect(run('repair c -y').errors).toMatch(/Another operation is writing c/);
    child.kill('SIGKILL');
    await child.ended;
    expect([run('repair c -y').status, same(read('c'), container())]).toEqual([0, true]);
  });
});

test('two writing operations on one container do not interleave', async () => {
  write('c', container().fill(0, 512, 1024));
  const held = await editFile(path('c'));
  for (const line of ['repair c -y', 'update c -y --fnm x', 'encode - c -f'])
    expect(run(line, '').errors).toMatch(/Another operation/);
  await held.close();
  expect(run('repair c -y').status).toBe(0);
});

test('a container that changes while the question is open is not repaired', async () => {
  write('c', container().fill(0, 512, 1024));
  const child = start('repair c');
  await vi.waitUntil(() => child.errors().includes('[y/N]'), { timeout: 60_000 });
  write('c', 'something else');
  child.stdin.end('y\n');
  expect([(await child.ended).status, String(read('c'))]).toEqual([2, 'something else']);
});
