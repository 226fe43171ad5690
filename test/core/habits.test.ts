/** The date, permissions, name and holes of a new file, and the verdict on each source. */
import { chmodSync, mkdtempSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { encode, encodeShards, MemoryFile, recover, recoverAll } from '../../core';
import { diskFiles } from '../../core/disk';
import { allowedMode } from '../../core/io/permissions';
import { SparseWriter } from '../../core/io/sparse';
import { onDisk } from '../../core/node';
import { inspected, same, sources, Specimen } from '../helpers/containers';

let folder;
beforeEach(() => void (folder = mkdtempSync(join(tmpdir(), 'sbx-habits-'))));
afterEach(() => rmSync(folder, { recursive: true }));

test.each([
  [[0o644], 1, 0o777],
  [[0o600], 1, 0o700],
  [[0o640], 1, 0o770],
  [[0o640], 2, 0o700],
  [[0o604], 2, 0o700],
  [[0o644, 0o600], 1, 0o700],
])('inputs of modes %j in group 1 allow an output in group %i mode %i', (modes, group, mode) => {
  const inputs = modes.map((each) => ({ mode: each, group: 1 }));
  expect(allowedMode(inputs, group)).toBe(mode);
});

test.skipIf(process.platform === 'win32')('a temporary file is private too', async () => {
  const input = join(folder, 'in');
  writeFileSync(input, new Uint8Array(9000));
  chmodSync(input, 0o600);
  const modes = new Map();
  const onProgress = () =>
    readdirSync(folder).forEach((name) => modes.set(name, statSync(join(folder, name)).mode));
  await encode(onDisk(input), onDisk(join(folder, 'out')), { onProgress });
  expect([...modes.values()].map((mode) => mode & 0o777)).toEqual([0o600, 0o600]);
});

test('a time before 1970 is restored, and one past any calendar is passed over', async () => {
  const timeAfter = async (fileTime) => {
    const out = join(folder, String(fileTime));
    await recover(sources((await Specimen.of(100, { fileTime })).bytes), onDisk(out));
    return statSync(out).mtimeMs / 1000;
  };
  expect(await timeAfter(-86_400)).toBe(-86_400);
  expect(Math.abs((await timeAfter(2 ** 52)) - Date.now() / 1000)).toBeLessThan(600);
});

test('a drive that forbids a name gets the nearest, and that is said', async () => {
  const { bytes } = await Specimen.of(100, { fileName: 'caf\udce9?.txt' });
  const files = { ...diskFiles, allowsName: async () => false };
  const { results } = await recoverAll(sources(bytes), { files, path: folder });
  expect(readdirSync(folder)).toEqual(['café_.txt']);
  expect(results[0].renamed).toMatch(/is not allowed in this folder/);
  expect(await diskFiles.allowsName(folder, 'x'.repeat(5000))).toBe(false);
  expect(readdirSync(folder)).toHaveLength(1);
});

test('leaving out zeros changes no byte, in any order of writes and cuts', async () => {
  const place = fc.nat(70_000);
  const step = fc.tuple(
    fc.constantFrom(0, 0, 1, 'cut'),
    place,
    fc.integer({ min: 1, max: 40_000 }),
  );
  const law = fc.asyncProperty(fc.array(step), async (steps) => {
    const [plain, sparse] = [new MemoryFile(), new MemoryFile()];
    const writer = new SparseWriter(sparse);
    for (const [fill, at, length] of steps) {
      for (const sink of [plain, writer]) {
        if (fill === 'cut') await sink.truncate(at);
        else await sink.write(at, new Uint8Array(length).fill(fill, length >> 1));
      }
    }
    await writer.finish();
    return same(plain.bytes, sparse.bytes);
  });
  await fc.assert(law, { seed: 1, numRuns: 300 });
});

describe('a verdict together, and one for each source', () => {
  const verdicts = async (...files) => {
    const { verdict, bySource } = await inspected(files);
    return [verdict, ...bySource.map((source) => source.verdict)].join(' ');
  };

  test('copies', async () => {
    const c = await Specimen.of(60_000);
    const good = c.original;
    expect(await verdicts(good, good)).toBe('healthy healthy healthy');
    expect(await verdicts(good, good.subarray(0, 9000))).toBe('repairable healthy damaged');
    expect(await verdicts(good, new Uint8Array(900))).toBe('repairable healthy not-a-container');
    expect(await verdicts(c.forge(1).bytes, good)).toBe('repairable repairable healthy');
  });

  test('pieces', async () => {
    const c = await Specimen.of(60_000);
    // The smaller size leaves some pieces with nothing but a gap.
    for (const size of [33_333, 2000])
      expect(await verdicts(...c.pieces(size))).toMatch(/^(healthy ?)+$/);
  });

  test('shards, and a damaged copy of one', async () => {
    const sinks = [new MemoryFile(), new MemoryFile(), new MemoryFile()];
    const content = new MemoryFile(new Uint8Array(9000).fill(1));
    await encodeShards(content, sinks, { dataShards: 2, parityShards: 1 });
    const [a, b, c] = sinks.map(({ bytes }) => bytes);
    const worn = b.slice().fill(0, 1024, 1536);
    expect(await verdicts(a, b, c)).toBe('healthy healthy healthy healthy');
    expect(await verdicts(a, worn, c)).toBe('repairable healthy repairable healthy');
    expect(await verdicts(a, b, c, worn)).toBe('repairable healthy healthy healthy repairable');
  });
});
