/** The built command, on a Node for Windows. */
import { rmSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { extract } from '../../core';
import { onDisk } from '../../core/node';
import { same, Specimen } from '../helpers/containers';
import { concat, seeded } from '../helpers/random';
import { craftedTar } from '../helpers/tar';
import { inWine, useWindows, windowsPath } from './shell';

const { node, sbx, cmd, write, read, list, path } = useWindows();
const ok = { status: 0, errors: '' };

/** Gives a file or a folder of ours a name such as `q:` in Wine, for one test. */
function attach(name, target) {
  const link = join(process.env.WINEPREFIX, 'dosdevices', name);
  symlinkSync(path(target), link);
  onTestFinished(() => rmSync(link));
}

test('it is Windows', () => {
  expect(node('-p', 'process.platform').text).toBe('win32\n');
});

test('protect, damage, repair, undo and recover', () => {
  const content = seeded(1).bytes(600_000);
  write('fotó.bin', content);
  expect(sbx('protect fotó.bin -o c.ecsbx --pv 0')).toMatchObject(ok);
  const whole = read('c.ecsbx');
  const damaged = Buffer.from(whole).fill(0, 100_000, 130_000);
  write('c.ecsbx', damaged);
  expect(JSON.parse(sbx('inspect c.ecsbx --json').text).verdict).toBe('repairable');
  expect(sbx('repair c.ecsbx --journal j --json')).toMatchObject(ok);
  expect(same(read('c.ecsbx'), whole)).toBe(true);
  expect(sbx('repair c.ecsbx --undo j --json')).toMatchObject(ok);
  expect(same(read('c.ecsbx'), damaged)).toBe(true);
  expect(sbx('recover c.ecsbx -o back\\ --json')).toMatchObject(ok);
  expect(same(read('back/fotó.bin'), content)).toBe(true);
  expect(list()).toEqual(['back', 'c.ecsbx', 'fotó.bin', 'j']);
});

test('a folder comes back here and on another system, with paths past 260 characters', async () => {
  const deep = `trip/${Array(3).fill('long'.repeat(25)).join('/')}/日本.txt`;
  for (const name of [deep, 'trip/a.txt']) write(name, name);
  expect(sbx('protect trip\\ --json')).toMatchObject(ok);
  for (const force of ['', ' -f'])
    expect(sbx(`extract trip.tar.ecsbx -o back --json${force}`)).toMatchObject(ok);
  await extract([onDisk(path('trip.tar.ecsbx'))], onDisk(path('host')));
  for (const folder of ['back', 'host']) expect(String(read(`${folder}/${deep}`))).toBe(deep);
  if (inWine) expect(statSync(path('host/trip')).mode & 0o700).toBe(0o700);
});

test('members whose names Windows forbids or confuses are all extracted, and named', async () => {
  const names = [
    'a:b',
    'a_b',
    'nul.txt',
    'end.',
    'x\\y',
    'caf\xe9',
    'README',
    'readme',
    'D/f',
    'd/f',
  ];
  write('c', (await Specimen.of(craftedTar(...names.map((name) => [name, '0', name])))).bytes);
  const { status, text } = sbx('extract c -o out');
  const written = [
    'a_b-2',
    'a_b',
    '_nul.txt',
    'end',
    'x_y',
    'café',
    'README',
    'readme-2',
    'D/f',
    'd-2/f',
  ];
  expect([status, written.map((name) => String(read(`out/${name}`)))]).toEqual([0, names]);
  expect(text).toContain('! a:b: its name is not allowed on this drive; written as out\\a_b-2\n');
  expect(text.match(/written as/g)).toHaveLength(7);
});

test('wildcards', async () => {
  for (const name of ['a.ecsbx', 'B.ECSBX']) write(`old/${name}`, (await Specimen.of(900)).bytes);
  write('old/._a.ecsbx', 'What macOS keeps beside a file.');
  const { status, text } = sbx('check o*\\*.ecsbx');
  expect([status, text.match(/^\S+\.ecsbx/gim)]).toEqual([0, ['old\\B.ECSBX', 'old\\a.ecsbx']]);
});

test('the input is refused as the output, in another case or as a stream', async () => {
  const { bytes } = await Specimen.of(9000);
  write('c', bytes);
  const results = [
    sbx('decode --multi-pass-no-skip c .\\C'),
    sbx('recover c -o C -f'),
    cmd('encode - c -f < c'),
    cmd('cat c >> c'),
  ];
  for (const { errors } of results) expect(errors).toMatch(/the input itself/);
  expect(same(read('c'), bytes)).toBe(true);
});

test('standard input and output', async () => {
  const { bytes, content } = await Specimen.of(90_000);
  write('c', bytes);
  expect(cmd('recover - -o - < c > out').status).toBe(0);
  expect(same(read('out'), content)).toBe(true);
});

test('shards, and a rescue with its log', async () => {
  const c = await Specimen.of(30_000);
  write('c', c.bytes);
  expect(sbx('split c -o Shards\\ --json')).toMatchObject(ok);
  expect(sbx('recover shards\\* -o out --json')).toMatchObject(ok);
  expect(sbx('rescue c . log --json')).toMatchObject(ok);
  expect([same(read('out'), c.content), list()]).toEqual([
    true,
    [c.uid, 'Shards', 'c', 'log', 'out'],
  ]);
});

test('a split image, named in another case', async () => {
  const c = await Specimen.of(30_000);
  for (const [i, piece] of c.pieces(20_000).entries()) write(`case/disk.00${i + 1}`, piece);
  expect(sbx('recover case\\DISK.001 -o out --report report.html --json')).toMatchObject(ok);
  expect([same(read('out'), c.content), list()]).toEqual([true, ['case', 'out', 'report.html']]);
});

test('a compressed image', async () => {
  const c = await Specimen.of(30_000);
  write('disk.gz', gzipSync(concat(new Uint8Array(5000), c.bytes)));
  expect(sbx('recover disk.gz -o out --json')).toMatchObject(ok);
  expect(same(read('out'), c.content)).toBe(true);
});

test.runIf(inWine)('from a raw drive into the root of another', async () => {
  const { bytes, content } = await Specimen.of(30_000);
  write('image', concat(new Uint8Array(4096), bytes));
  write('stick/other', '');
  attach('physicaldrive99', 'image');
  attach('q:', 'stick');
  expect(sbx('recover \\\\.\\PhysicalDrive99 -o Q:\\ --json')).toMatchObject(ok);
  expect(same(read('stick/in.bin'), content)).toBe(true);
  expect(sbx(`protect \\\\?\\${windowsPath(path('im*'))} -o Q:\\ --json`)).toMatchObject(ok);
  expect(list('stick')).toEqual(['image.ecsbx', 'in.bin', 'other']);
});
