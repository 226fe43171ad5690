import { spawnSync } from 'node:child_process';
import { mkdirSync, statSync, utimesSync } from 'node:fs';
import { expect, test } from 'vitest';
import { same } from '../helpers/containers';
import { seeded } from '../helpers/random';
import { SBX, useShell } from './shell';

const shell = useShell();
const content = seeded(1).bytes(1_000_000);

test('protect says what it bought, and so do inspect and calc', () => {
  shell.write('a.bin', content);
  const { status, text } = shell.run('protect a.bin');
  expect(status).toBe(0);
  expect(text).toMatch(
    /^Wrote a.bin.ecsbx: 26% larger; survives any 205 KB hole\.\n[^]*verified[^]*spread over/,
  );
  expect(shell.run('inspect a.bin.ecsbx').text).toMatch(/Survives +any 205 KB hole/);
  expect(shell.json('calc 1MB --rs-data 156 --rs-parity 31 --burst 13').survivesHole).toBe(205_825);
  expect(shell.json('protect a.bin -f --no-verify').results).toMatchObject([
    { input: 'a.bin', output: 'a.bin.ecsbx', survivesHole: 205_825, verified: false, error: null },
  ]);
});

test('one failure does not stop the rest, and the exit code shows it', () => {
  for (const name of ['a', 'b']) shell.write(name, name);
  const { status, results } = shell.json('protect a missing b -o safe/');
  expect([status, results.map(({ output }) => output)]).toEqual([
    2,
    ['safe/a.ecsbx', null, 'safe/b.ecsbx'],
  ]);
  expect(results[1].error).toMatch(/missing/);
});

test('a drive that is not mounted shows, as the target and as the source', () => {
  shell.write('a', 'a');
  expect(shell.run('protect a -o media/stick/').text).toContain('Made the folder media/stick/.');
  expect(shell.run('protect a -f -o media/stick/').text).not.toContain('Made');
  mkdirSync(shell.path('card'));
  const { text } = shell.run('protect card media');
  expect(text.match(/\S+ holds no files/g)).toEqual(['card.tar holds no files']);
});

test('even with -f, no container replaces an input or another container', () => {
  mkdirSync(shell.path('other'));
  for (const name of ['a', 'a.ecsbx', 'other/a']) shell.write(name, name);
  expect(shell.json('protect a a.ecsbx -f').results[0].errorCode).toBe('output-is-input');
  expect(String(shell.read('a.ecsbx'))).toBe('a.ecsbx');
  expect(shell.json('protect a other/a -f -o safe/').results[1].errorCode).toBe('output-is-input');
  expect(shell.run('recover safe/a.ecsbx -o -').text).toBe('a');
});

test('a goal that cannot be met says what can be had, and writes nothing', () => {
  shell.write('a.bin', content);
  const { status, errors } = shell.run('protect a.bin --overhead 10% --survive 500KB');
  expect([status, shell.list()]).toEqual([1, ['a.bin']]);
  expect(errors).toMatch(
    /500 KB hole takes an overhead of [\d.]+%. With 10%, it can survive any [\d.]+ KB hole/,
  );
});

test.each(['a b --name n', 'a b -o c', '-', 'a --overhead ten', 'a -o -'])(
  'protect %s is refused',
  (line) => {
    for (const name of ['a', 'b']) shell.write(name, name);
    expect([shell.run(`protect ${line}`).status, shell.list()]).toEqual([1, ['a', 'b']]);
  },
);

test('a short stream is fitted like a file, and a long one is told that it is not', () => {
  const [short] = shell.json('protect - --name notes.txt', content).results;
  expect(short).toMatchObject({ output: 'notes.txt.ecsbx', survivesHole: 205_825 });
  const long = Buffer.alloc(70e6, content.subarray(0, 99_991));
  const [result] = shell.json('protect - -o long.ecsbx', long).results;
  expect(result).toMatchObject({ dataShards: 160, burst: 128, verified: true });
  expect(result.notes[0]).toMatch(/length was not known/);
  expect(same(shell.run('recover long.ecsbx -o -').stdout, long)).toBe(true);
});

test('a folder is protected, listed, and past its parity gives back the files that were not hit', () => {
  mkdirSync(shell.path('trip'));
  for (let i = 0; i < 100; i++) shell.write(`trip/${i}\x1b.bin`, content.subarray(i, 2 * i + 3000));
  expect(shell.run('protect trip/').text).toMatch(/^Wrote trip.tar.ecsbx: [^]*100 files/);
  const sound = shell.run('list trip.tar.ecsbx');
  expect([sound.status, sound.text.includes('\x1b')]).toEqual([0, false]);
  expect(sound.text).toMatch(/whole +3,007 .*trip\/7\\x1B.bin[^]*All 100 files are whole/);

  shell.write('trip.tar.ecsbx', shell.read('trip.tar.ecsbx').fill(0, 150_000, 250_000));
  expect(shell.run('list trip.tar.ecsbx').status).toBe(2);
  const { status, members } = shell.json('extract trip.tar.ecsbx -o back');
  const whole = members.filter(({ type, state }) => type === 'file' && state === 'whole');
  expect([status, whole.length > 60, whole.length < 100]).toEqual([2, true, true]);
  for (const { path, written } of whole)
    expect(same(shell.read(written), shell.read(path))).toBe(true);
  expect(shell.run('extract trip.tar.ecsbx -o back').status).toBe(1);
  expect(shell.run('extract trip.tar.ecsbx -o back -f').text).toMatch(/✗ trip[^]*may hide more/);
});

test.runIf(process.platform === 'linux')(
  'a folder whose name is not UTF-8 can be named on the command line',
  () => {
    const script = `n=$(printf 'caf\\351'); mkdir "$n"; echo x > "$n/f"; "$0" "$1" protect "$n" &&
    "$0" "$1" extract - -o back < "$n.tar.ecsbx" && cat "back/$n/f"`;
    const { stdout } = spawnSync('sh', ['-c', script, process.execPath, SBX], {
      cwd: shell.path('.'),
    });
    expect(String(stdout)).toMatch(/^Wrote café.tar.ecsbx[^]*\nx\n$/);
  },
);

test('past its parity, a container is filled from a plain copy, or from another of its content', () => {
  mkdirSync(shell.path('trip'));
  shell.write('trip/a', content.subarray(0, 300_000));
  shell.run('protect trip');
  shell.run('recover trip.tar.ecsbx -o plain');
  const tar = shell.read('plain');
  utimesSync(shell.path('plain'), 1e9, 1e9);
  shell.run('encode plain other');
  shell.write('plain', Buffer.from(tar).fill(0, 0, 9000));
  shell.write('other', shell.read('other').fill(0, 200_000, 260_000));
  expect(shell.json('recover other -o back --original plain').outcome).toBe('verified');
  expect([same(shell.read('back'), tar), statSync(shell.path('back')).mtimeMs]).toEqual([
    true,
    1e12,
  ]);
  expect(shell.run('recover other -o plain -f --original plain').status).toBe(1);

  shell.write('trip.tar.ecsbx', shell.read('trip.tar.ecsbx').fill(0, 150_000, 220_000));
  expect(shell.run('list trip.tar.ecsbx').status).toBe(2);
  for (const only of [[], ['--only', 'a']])
    expect(shell.json(['extract', 'trip.tar.ecsbx', 'other', '-fo', 'out', ...only]).complete).toBe(
      true,
    );
});
