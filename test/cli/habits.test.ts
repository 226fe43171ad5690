/** What people expect of any archiver. */
import { spawnSync } from 'node:child_process';
import { chmodSync, mkdirSync, readdirSync, statSync, utimesSync } from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { same, Specimen } from '../helpers/containers';
import { concat } from '../helpers/random';
import { SBX, useShell } from './shell';

const { run, json, start, write, read, list, path } = useShell();
const modeOf = (name) => statSync(path(name)).mode & 0o777;
const timeOf = (name) => statSync(path(name)).mtimeMs / 1000;
const onLinux = process.platform === 'linux';

/** A line for the shell, in which `sbx` is the command. */
function shell(line) {
  const script = `sbx() { "$NODE" "$SBX" "$@"; }; ${line}`;
  const env = { ...process.env, NODE: process.execPath, SBX };
  return spawnSync('sh', ['-c', script], { cwd: path('.'), env, encoding: 'utf8' });
}

async function goodAndWorn() {
  const c = await Specimen.of(9000);
  write('good', c.bytes);
  write('worn', c.zero(1).bytes);
  write('other', (await Specimen.of(5000, {}, 2)).bytes);
}

describe('several inputs', () => {
  test('a good copy does not hide a damaged one', async () => {
    await goodAndWorn();
    expect(json('inspect good worn')).toMatchObject({
      status: 2,
      error: null,
      verdict: 'repairable',
      bySource: [
        { source: 'good', verdict: 'healthy' },
        { source: 'worn', verdict: 'repairable' },
      ],
    });
    expect(run('inspect good worn').text).toMatch(
      /^good: Healthy.*\nworn: Repairable.*\nTogether: Repairable: 1 of 2 sources/,
    );
  });

  test.each(['check', 'inspect'])('%s goes on past a missing file', async (command) => {
    await goodAndWorn();
    expect(run(`${command} good missing other`)).toMatchObject({
      status: 1,
      text: expect.stringMatching(/^good: Healthy.*\nother: Healthy/),
      errors: 'sbx: Cannot read missing: there is no such file or folder.\n',
    });
    expect(run(`${command} missing worn`).status).toBe(2);
  });

  test('JSON has a missing file beside the others', async () => {
    await goodAndWorn();
    expect(json('check good missing other')).toMatchObject({
      status: 1,
      errorCode: 'io',
      results: [{ verdict: 'healthy' }, { verdict: null, errorCode: 'io' }, { verdict: 'healthy' }],
    });
    expect(json('inspect good missing')).toMatchObject({ unread: [{ source: 'missing' }] });
  });

  test.each(['check', 'inspect'])('%s --quiet names only what needs attention', async (command) => {
    await goodAndWorn();
    for (const paths of ['good', 'good other'])
      expect(run(`${command} --quiet ${paths}`)).toMatchObject({ status: 0, text: '', errors: '' });
    for (const paths of ['worn', 'good worn other'])
      expect(run(`${command} -q ${paths}`)).toMatchObject({
        status: 2,
        text: expect.stringMatching(/^worn: Repairable.*\n$/),
      });
  });

  test('--quiet names a lone file that is no container', () => {
    write('empty', '');
    expect(run('check -q --hash empty')).toMatchObject({
      status: 2,
      errors: expect.stringMatching(/^sbx: empty: Not a SeqBox container/),
    });
  });

  test('--quiet --hash tells of a container that has no hash to check', async () => {
    await goodAndWorn();
    run('encode --sbx-version 1 --no-meta good bare');
    expect(run('check -q good bare')).toMatchObject({ status: 0, text: '' });
    expect(run('check -q --hash good bare')).toMatchObject({
      status: 0,
      text: expect.stringMatching(/^bare: .*no hash.*\n$/),
    });
  });

  test('--quiet tells of a missing shard', () => {
    run('split - --rs-data 2 --rs-parity 1 -o a -o b -o c', Buffer.alloc(9000, 1));
    expect(run('check -q a b c')).toMatchObject({ status: 0, text: '' });
    expect(run('check -q a b')).toMatchObject({
      status: 2,
      text: expect.stringMatching(/^a: Repairable: 2 of 3 shards.*\n$/),
    });
  });

  test.each([
    ['encode', 1, /sbx protect/],
    ['decode', 2, /sbx recover/],
    ['sort', 1, /one by one/],
  ])('%s does not advise replacing a second path', async (command, status, advice) => {
    await goodAndWorn();
    const second = run(`${command} good other`);
    expect(second).toMatchObject({ status, errors: expect.stringMatching(advice) });
    expect(second.errors).toMatch(/the second path is its output/);
    expect(second.errors).not.toContain('-f');
    const third = run(`${command} good other worn -f`);
    expect(third).toMatchObject({ status: 1, errors: expect.stringMatching(advice) });
    run(`${command} good`);
    expect(run(`${command} good`).errors).toMatch(/Use -f/);
  });
});

test('check does not let the first container of an image speak for the others', () => {
  run('protect - -o a', Buffer.alloc(90_000, 1));
  run('protect - -o b', Buffer.alloc(60_000, 2));
  write('sound', concat(read('a'), read('b')));
  write('image', concat(read('a'), read('b').subarray(0, 30_000)));
  const summary = '2 containers, and 1 cannot be recovered whole';
  expect(json('check --hash image')).toMatchObject({ status: 2, verdict: 'damaged', summary });
  expect(run('check -q image')).toMatchObject({ status: 2, text: `image: ${summary}\n` });
  expect(json('check sound').verdict).toBe(json('inspect sound').verdict);
});

test('check advises no repair in place inside an image', async () => {
  await goodAndWorn();
  write('image', concat(new Uint8Array(4096).fill(7), read('worn')));
  expect(run('check worn').text).toContain('in place');
  expect(run('check image').text).toMatch(/sbx recover gets the content back, and/);
});

test('a repair that nobody can agree to says how to go ahead', async () => {
  await goodAndWorn();
  expect(run('repair worn')).toMatchObject({
    status: 2,
    text: 'Nothing was changed. -y goes ahead without asking.\n',
  });
});

test('content gets its stored time, and nothing else does', async () => {
  write('in', 'text');
  utimesSync(path('in'), 1e9, 1e9);
  for (const line of [
    'protect in -o c',
    'recover c -o a --container copy',
    'recover c -o folder/',
    'decode c b',
    'decode c d --multi-pass',
  ])
    expect(run(line).status).toBe(0);
  expect(['a', 'folder/in', 'b', 'd'].map(timeOf)).toEqual([1e9, 1e9, 1e9, 1e9]);
  write('holed', (await Specimen.of(9000, { version: 1, fileTime: 1e9 })).zero(2).bytes);
  expect(run('recover holed -o partial').status).toBe(2);
  for (const name of ['c', 'copy', 'partial']) expect(timeOf(name)).toBeGreaterThan(1.5e9);
});

describe.runIf(onLinux)('on Linux', () => {
  test('what is private stays private', () => {
    write('in', Buffer.alloc(9000, 1));
    chmodSync(path('in'), 0o600);
    write('replaced', '');
    mkdirSync(path('blocks'));
    const { status } = shell(
      `set -e; umask 022; sbx protect in -o p; sbx encode in e --uid 0123456789AB; sbx encode - i < in
       sbx recover p -o r; sbx recover - -o s < p; sbx decode e replaced -f; sbx rescue e blocks
       sbx decode e m --multi-pass; sbx split in --rs-data 1 --rs-parity 1 -o x -o y
       chmod 644 in; sbx protect in -o public`,
    );
    expect([status, modeOf('public')]).toEqual([0, 0o644]);
    for (const name of ['p', 'e', 'i', 'r', 's', 'replaced', 'blocks/0123456789AB', 'm', 'x', 'y'])
      expect([name, modeOf(name)]).toEqual([name, 0o600]);
  });

  test.each(['a:b?.txt', 'Aux.txt', 'back\\slash', 'dot.'])('%s keeps its name', async (name) => {
    write('c', (await Specimen.of(100, { fileName: name })).bytes);
    expect(json('recover c -o out/')).not.toHaveProperty('renamed');
    expect(json('decode c')).not.toHaveProperty('renamed');
    expect([list('out'), list()]).toEqual([[name], [name, 'c', 'out'].sort()]);
  });

  test('a name that has to change says why', async () => {
    write('c', (await Specimen.of(100, { fileName: '../up.txt' })).bytes);
    for (const line of ['recover c -o out/', 'decode c'])
      expect(run(line).text).toContain('Renamed: the stored name, ../up.txt, is a path.');
    write('d', (await Specimen.of(100, { fileName: 'up.txt' }, 2)).bytes);
    expect(run('recover c d -o out/').text).toContain('up.txt, is taken.');
    expect(list('out')).toEqual(['up-2.txt', 'up-3.txt', 'up.txt']);
  });

  test('a name in Latin-1 keeps its bytes, and can be read', async () => {
    write('c', (await Specimen.of(100, { fileName: 'caf\udce9.txt' })).bytes);
    expect(run('recover c -o out/').text).toContain('Wrote out/café.txt');
    expect(run('decode c out').errors).toContain('out/café.txt already exists');
    expect(json('decode c out -f').status).toBe(0);
    expect(readdirSync(path('out'), 'latin1')).toEqual(['caf\xe9.txt']);
    expect(run('inspect c').text).toContain('café.txt (not UTF-8)');
  });

  test('stdin that is the output is refused', async () => {
    const { bytes } = await Specimen.of(9000);
    write('c', bytes);
    for (const line of ['sbx recover - -o c -f < c', 'sbx recover - -o - < c >> c'])
      expect(shell(line)).toMatchObject({ status: 1, stderr: expect.stringMatching(/itself/) });
    expect(same(read('c'), bytes)).toBe(true);
  });

  test('the copy of stdin has no name that a kill could leave', async () => {
    vi.stubEnv('TMPDIR', path('.'));
    const child = start('inspect -');
    vi.unstubAllEnvs();
    await new Promise((resolve) => child.stdin.write(Buffer.alloc(1 << 22, 1), resolve));
    child.kill('SIGKILL');
    await child.ended;
    expect(list()).toEqual([]);
  });

  test('an image that is mostly empty takes little room', async () => {
    const empty = new Uint8Array(4 << 20);
    const c = await Specimen.of(concat(empty, Uint8Array.of(1, 2, 3), empty), { version: 19 });
    write('c', c.bytes);
    expect(run('recover c -o image').status).toBe(0);
    expect(same(read('image'), c.content)).toBe(true);
    expect(statSync(path('image')).blocks * 512).toBeLessThan(100_000);
    write('in-place', new Uint8Array(c.content.length).fill(7));
    run('decode c in-place --multi-pass-no-skip');
    expect(same(read('in-place'), c.content)).toBe(true);
  });
});

test('- is stdin', async () => {
  const c = (await Specimen.of(3_000_000)).zero(1, 5);
  for (const line of ['recover - -o -', 'cat -']) {
    const { status, stdout } = run(line, c.bytes);
    expect([status, same(stdout, c.content)]).toEqual([0, true]);
  }
  expect(json('inspect -', c.bytes)).toMatchObject({ status: 2, verdict: 'repairable' });
  expect(json('inspect -', '')).toMatchObject({ status: 2, verdict: 'not-a-container' });
  expect(json('inspect - -', '')).toMatchObject({ status: 1, errorCode: 'bad-argument' });
});

test('wildcards that no shell has expanded name inputs, and never an output', async () => {
  const { bytes, content } = await Specimen.of(900);
  for (const name of ['a.ecsbx', 'b.ecsbx']) write(name, bytes);
  write('._a.ecsbx', 'What macOS keeps beside a file.');
  expect(run('check *.ecsbx')).toMatchObject({
    status: 0,
    text: expect.stringMatching(/a.ecsbx[^]*b.ecsbx/),
  });
  expect(run('decode *.ecsbx -f')).toMatchObject({
    status: 1,
    errors: expect.stringMatching(/matches 2 files/),
  });
  expect([run('decode a.* out').status, same(read('out'), content)]).toEqual([0, true]);
  expect(run('check *.none').errors).toMatch(/\*.none: there is no such file/);
});
