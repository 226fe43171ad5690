/** Compressed files and pipes, through the command. */
import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { open, writeFile } from 'node:fs/promises';
import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { fixture, same, Specimen } from '../helpers/containers';
import { sha256 } from '../helpers/random';
import { fixtureImage } from '../helpers/streams';
import { useShell } from './shell';

const shell = useShell();

test('a gzipped container is checked, decoded, and repaired to a copy', async () => {
  const c = await Specimen.of(30_000);
  shell.write('good.gz', gzipSync(c.bytes));
  expect(shell.run('check good.gz').status).toBe(0);
  expect(shell.run('decode good.gz out').status).toBe(0);
  expect(same(shell.read('out'), c.content)).toBe(true);

  const packed = gzipSync(c.zero(3).bytes);
  shell.write('bad.gz', packed);
  expect(shell.run('repair -y bad.gz').errors).toMatch(/never written to.*--out/);
  expect(shell.run('repair bad.gz --out copy').status).toBe(0);
  expect([same(shell.read('copy'), c.original), same(shell.read('bad.gz'), packed)]).toEqual([
    true,
    true,
  ]);
});

test('a cut stream exits 2 even if its container is whole, and the report hashes what came', async () => {
  const c = await Specimen.of(30_000);
  const cut = gzipSync(c.bytes).subarray(0, -4);
  const { status, text } = shell.run('recover - -o out --report r.json', cut);
  expect([status, same(shell.read('out'), c.content)]).toEqual([2, true]);
  expect(text).toMatch(/stdin is cut short/);
  expect(JSON.parse(String(shell.read('r.json'))).sources).toMatchObject([
    { kind: 'gzip', size: c.bytes.length, sha256: sha256(c.bytes) },
  ]);
});

test("blkar's commands read stdin too, unless a file is named -", async () => {
  const { first } = await fixtureImage();
  mkdirSync(shell.path('blocks'));
  expect(shell.run('rescue - blocks', fixture('streams/image.xz')).status).toBe(0);
  expect(same(shell.read(`blocks/${first.uid}`), first.bytes)).toBe(true);
  shell.write('-', first.bytes);
  expect(shell.run('check -', 'no block').status).toBe(0);
});

test.skipIf(process.platform === 'win32')('named pipes are sources, and combine', async () => {
  const [a, b] = [
    await Specimen.of(30_000, { version: 1 }),
    await Specimen.of(30_000, { version: 1 }),
  ];
  execFileSync('mkfifo', ['a', 'b'].map(shell.path));
  const { ended } = shell.start('recover a b -o out');
  await writeFile(shell.path('a'), gzipSync(a.zero(3).bytes));
  await writeFile(shell.path('b'), b.zero(9).bytes);
  expect((await ended).status).toBe(0);
  expect(same(shell.read('out'), a.content)).toBe(true);
});

test.runIf(process.platform === 'linux')('Ctrl-C ends the wait for an idle pipe', async () => {
  execFileSync('mkfifo', [shell.path('idle')]);
  const child = shell.start('inspect idle');
  const writer = await open(shell.path('idle'), 'w');
  onTestFinished(() => writer.close());
  child.kill('SIGINT');
  expect((await child.ended).errors).toMatch(/Cancelled/);
});
