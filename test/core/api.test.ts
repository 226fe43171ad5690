/** What the library does for a caller who has no command around it. */
import {
  appendFileSync,
  chmodSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { describe, expect, onTestFinished, test } from 'vitest';
import * as sbx from '../../core';
import { createFile, editFile, openFile } from '../../core/node';
import { inspected, same, Specimen } from '../helpers/containers';
import { systemError } from '../helpers/faults';

const { MemoryFile } = sbx;
const empty = () => new MemoryFile();
const reading = (read) => ({ name: 'odd', read });

test.each([
  ['output-is-input', (file) => sbx.encode(file, file)],
  ['output-is-input', (file) => sbx.recover([file], file)],
  ['output-is-input', (file) => sbx.rebuild([file], file, { newBurst: 1000 })],
  ['output-is-input', (file) => sbx.sort([file], file)],
  ['output-is-input', (file) => sbx.repair(file, { journal: file })],
  ['bad-argument', (file) => sbx.encode(empty(), file)],
  ['bad-argument', (file) => sbx.split([file], Array(12).fill(empty()))],
  ['bad-argument', (file) => sbx.split([file], Array(12))],
  ['bad-argument', (file) => sbx.recover(file, empty())],
  ['bad-argument', (file) => sbx.recover([file])],
  ['bad-argument', () => sbx.inspect()],
  ['bad-argument', (file) => sbx.inspect([file.bytes])],
  ['bad-argument', (file) => sbx.update(file)],
  ['bad-argument', (file) => sbx.update(file, { hash: '' })],
  ['bad-argument', (file) => sbx.rebuildShards([file], { 1: empty() })],
  ['bad-argument', (file) => sbx.rescue(file, async () => {}, { only: 'meta' })],
  ['bad-argument', (file) => sbx.encode(file, empty(), { fileName: null })],
  ['bad-argument', (file) => sbx.encode(file, empty(), { fileTime: new Date() })],
  ['bad-argument', async (file) => new MemoryFile(file.bytes.buffer)],
  ['bad-argument', async (file) => (await sbx.openContent([file])).read(0, new ArrayBuffer(9))],
  ['bad-argument', () => sbx.encode(Readable.from(['a']), empty())],
  ['bad-argument', () => sbx.encode({ ...reading(async () => 0), size: null }, empty())],
  ['bad-argument', () => sbx.encode({ ...reading(async () => null) }, empty())],
  ['bad-argument', () => sbx.encode({ ...reading(async () => 2 ** 30) }, empty())],
  ['cancelled', () => sbx.encode(empty(), empty(), { signal: AbortSignal.abort() })],
])('misuse is refused as %s, and harms nothing (%#)', async (code, misuse) => {
  const c = (await Specimen.of(9000)).zero(1);
  const file = new MemoryFile(c.bytes.slice());
  await expect(misuse(file)).rejects.toMatchObject({ code });
  expect(same(file.bytes, c.bytes)).toBe(true);
});

test('two encoding calls on one file do not interleave', async () => {
  const file = new MemoryFile((await Specimen.of(9000)).bytes);
  const first = sbx.update(file, { fileName: 'a' });
  await expect(sbx.update(file, { containerName: 'b' })).rejects.toMatchObject({ code: 'busy' });
  await first;
  await sbx.update(file, { containerName: 'b' });
  expect((await inspected(file.bytes)).containers).toMatchObject([
    { fileName: 'a', containerName: 'b' },
  ]);
});

test('a trickling input is not read on after a cancel', async () => {
  const controller = new AbortController();
  let reads = 0;
  const input = reading(async () => (++reads === 3 && controller.abort(), 1));
  await expect(sbx.encode(input, empty(), controller)).rejects.toMatchObject({ code: 'cancelled' });
  expect(reads).toBe(3);
});

test('a damaged journal undoes nothing', async () => {
  const c = (await Specimen.of(9000)).noise(1);
  const [file, journal] = [new MemoryFile(c.bytes), empty()];
  await sbx.repair(file, { journal });
  journal.bytes[100] ^= 1;
  await expect(sbx.undoRepair(file, journal)).rejects.toThrow(/journal is damaged/);
  expect(same(file.bytes, c.original)).toBe(true);
});

describe('the content reader', () => {
  test('checks the hash after a look at the first bytes', async () => {
    const c = (await Specimen.of(9000, { version: 1 })).forge(5);
    const content = await sbx.openContent([new MemoryFile(c.bytes)]);
    await content.read(0, new Uint8Array(16));
    await expect(content.read(0, new Uint8Array(9000))).rejects.toThrow(/does not match/);
  });

  test('takes a passing read error for no loss', async () => {
    const c = await Specimen.of(600_000, { version: 1 });
    const moved = c.blocks(900).slice();
    c.blocks(900).set(c.blocks(1000));
    c.blocks(1000).set(moved);
    const file = new MemoryFile(c.bytes);
    let fails = false;
    const read = (position, into) =>
      fails && position === 0
        ? Promise.reject(systemError('ETIMEDOUT'))
        : file.read(position, into);
    const content = await sbx.openContent([{ name: 'net', size: file.size, read }]);
    const [start, bytes] = [899 * 496, new Uint8Array(496)];
    fails = true;
    await expect(content.read(start, bytes)).rejects.toMatchObject({ code: 'ETIMEDOUT' });
    fails = false;
    await content.read(start, bytes);
    expect(same(bytes, c.content.subarray(start, start + 496))).toBe(true);
  });
});

describe('on disk', () => {
  /** Writes the file `a` into a new folder, and opens it. */
  async function prepare(bytes, open = openFile) {
    const folder = mkdtempSync(join(tmpdir(), 'sbx-api-'));
    const [a, b] = [join(folder, 'a'), join(folder, 'b')];
    writeFileSync(a, bytes);
    const file = await open(a);
    onTestFinished(() => file.close().then(() => rmSync(folder, { recursive: true })));
    return { folder, a, b, file };
  }

  test('a new file that would replace the input is refused', async () => {
    const { a, file } = await prepare('content');
    const output = await createFile(a, { overwrite: true });
    await expect(sbx.encode(file, output)).rejects.toMatchObject({ code: 'output-is-input' });
  });

  test('an input that grows fails the encode, which then cannot replace a file', async () => {
    const { folder, a, b, file } = await prepare('content');
    writeFileSync(b, 'old');
    const output = await createFile(b, { overwrite: true });
    await expect(
      sbx.encode(file, output, { onProgress: () => appendFileSync(a, 'more') }),
    ).rejects.toMatchObject({ code: 'source-changed' });
    await expect(output.commit()).rejects.toMatchObject({ code: 'wrong-state' });
    expect([readFileSync(b, 'utf8'), readdirSync(folder)]).toEqual(['old', ['a', 'b']]);
  });

  test('an edited file follows its own writes, and refuses after those of others', async () => {
    const c = await Specimen.of(9000, { burst: 0 });
    const { a, file } = await prepare(c.bytes.subarray(0, -100), editFile);
    await sbx.repair(file);
    await sbx.update(file, { fileName: 'renamed' });
    expect((await sbx.inspect([file])).verdict).toBe('healthy');
    appendFileSync(a, 'more');
    await expect(sbx.update(file, { fileName: 'b' })).rejects.toMatchObject({
      code: 'source-changed',
    });
    expect(statSync(a).size).toBe(c.bytes.length + 4);
  });

  test('a file whose name was taken meanwhile can get another', async () => {
    const { b, file } = await prepare('content');
    const output = await createFile(b);
    await sbx.encode(file, output);
    writeFileSync(b, 'theirs');
    await expect(output.commit()).rejects.toMatchObject({ code: 'output-exists' });
    await output.commit(`${b}2`);
    expect((await inspected(readFileSync(`${b}2`))).verdict).toBe('healthy');
  });

  test.skipIf(process.platform === 'win32')('a private file is replaced in private', async () => {
    const { folder, a } = await prepare('secret');
    chmodSync(a, 0o600);
    const output = await createFile(a, { overwrite: true });
    const modes = readdirSync(folder).map((name) => statSync(join(folder, name)).mode & 0o777);
    await output.discard();
    expect(modes).toEqual([0o600, 0o600]);
  });
});
