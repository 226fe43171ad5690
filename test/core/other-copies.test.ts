/** Holes that are filled from another container of the same content, or from a plain copy of it. */
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { MemoryFile, recover, repairCopy } from '../../core';
import { onDisk } from '../../core/disk';
import { recoverAll } from '../../core/jobs';
import { RangeSet } from '../../core/basics/ranges';
import { inspected, recovered, same, sources, Specimen } from '../helpers/containers';
import { seeded } from '../helpers/random';

const PAYLOAD = 496;
const content = seeded(3).bytes(100_000);

function lose(specimen, set, ...rows) {
  for (const row of rows) specimen.zero(specimen.slot(set, row));
  return specimen;
}

function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'sbx-copies-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

async function expectWhole(specimens, options = {}) {
  const result = await recovered(
    specimens.map(({ bytes }) => bytes),
    options,
  );
  expect(result.outcome).toBe('verified');
  expect(same(result.bytes, specimens[0].content)).toBe(true);
  return result;
}

function expectWrongBytesListed({ bytes, lost }, right) {
  const listed = new RangeSet(lost);
  expect(right.findIndex((byte, at) => byte !== bytes[at] && !listed.has(at))).toBe(-1);
}

describe('two damaged containers of one content', () => {
  test.each([
    [{}],
    [{ version: 1 }],
    [{ version: 18, dataShards: 5, parityShards: 3 }],
    [{ version: 19, dataShards: 3, parityShards: 1, burst: 0 }],
    [{ hash: 'sha512' }],
    [{ hash: null }],
  ])('fill each other’s holes, the second with %j', async (options) => {
    const a = lose(await Specimen.of(content), 0, 0, 1, 2, 3);
    const b = await Specimen.of(content, options, 2);
    lose(b, b.sets - 2, ...Array(b.layout.parityShards + 1).keys());
    for (const pair of [
      [a, b],
      [b, a],
    ]) {
      expect((await recovered(pair[0].bytes)).outcome).toBe('partial');
      expect((await expectWhole(pair)).findings.map(({ kind }) => kind)).toContain('borrowed');
    }
  });

  test('are judged together as Recover finds them, and each alone as it is', async () => {
    const a = lose(await Specimen.of(content), 0, 0, 1, 2);
    const b = lose(await Specimen.of(content, {}, 2), 5, 0, 1, 2);
    const { verdict, summary, bySource } = await inspected([a.bytes, b.bytes]);
    expect([verdict, summary]).toEqual([
      'repairable',
      '2 containers, and all can be recovered whole',
    ]);
    expect(bySource.map((source) => source.verdict)).toEqual(['damaged', 'damaged']);
  });

  test('fill them through each other’s parity, turn by turn', async () => {
    const shards = (dataShards) => ({ dataShards, parityShards: 1, burst: 0 });
    const [a, b] = [
      await Specimen.of(content, shards(4)),
      await Specimen.of(content, shards(3), 2),
    ];
    // Both lack blocks 2, 3, 5 and 6. Parity gives 2 in b, then 3 in a, then 5 in b, and then 6.
    for (const block of [2, 3, 5, 6, 7]) lose(a, Math.floor(block / 4), block % 4);
    for (const block of [1, 2, 3, 5, 6, 8]) lose(b, Math.floor(block / 3), block % 3);
    await expectWhole([a, b]);
    await expectWhole([b, a]);
  });

  test('use parity on the columns that a smaller block gives', async () => {
    const a = lose(await Specimen.of(content, { dataShards: 4, parityShards: 1 }), 0, 0, 1);
    const b = await Specimen.of(content, { version: 2 }, 2);
    // It has neither block of a in full, but one of the two in every column.
    await expectWhole([a, b.zero(1).zero(7)]);
  });

  test('list only what both have lost', async () => {
    const a = (await Specimen.of(content, { version: 1 })).zero(3, 4);
    const b = (await Specimen.of(content, { version: 1 }, 2)).zero(6, 4);
    const result = await recovered([a.bytes, b.bytes]);
    expect(result.lost).toEqual([[5 * PAYLOAD, 6 * PAYLOAD]]);
    expectWrongBytesListed(result, content);
  });

  test('give a repaired copy, and each a whole file in a folder', async () => {
    const a = lose(await Specimen.of(content), 0, 0, 1, 11);
    const b = lose(await Specimen.of(content, {}, 2), 5, 0, 1, 2, 3);
    const copy = new MemoryFile();
    await repairCopy(sources(a.bytes, b.bytes), copy);
    expect(same(copy.bytes, a.original)).toBe(true);
    const { outcome } = await recoverAll(sources(a.bytes, b.bytes), onDisk(scratch()));
    expect(outcome).toBe('verified');
  });

  test.each([[{}], [{ hash: 'sha512' }], [{ hash: null }]])(
    'are told from other content, which has %j',
    async (options) => {
      const a = lose(await Specimen.of(content), 0, 0, 1, 2);
      const b = await Specimen.of(content.with(90_000, ~content[90_000]), options, 2);
      await expect(recovered([a.bytes, b.bytes])).rejects.toThrow(/Choose one by its UID/);
    },
  );

  test('give only guesses while no hash shows that they are of one content', async () => {
    const a = (await Specimen.of(content, { version: 1 })).zero(1).zero(9);
    const b = await Specimen.of(content.with(5, ~content[5]), { version: 1, hash: null }, 2);
    const result = await recovered([a.bytes, b.zero(9).bytes]);
    expect(result.outcome).toBe('partial');
    expectWrongBytesListed(result, content);
  });

  test('do not let parity confirm what was rebuilt from it and from a guess', async () => {
    const a = lose(lose(await Specimen.of(content), 0, 0, 1, 2), 9, 0, 1, 2, 10, 11);
    const b = await Specimen.of(content.with(5, ~content[5]), { version: 1, hash: null }, 2);
    expectWrongBytesListed(await recovered([a.bytes, b.zero(2, 2).zero(91, 3).bytes]), content);
  });
});

describe('a damaged container and a plain copy of its content', () => {
  const plain = (bytes) => ({ original: new MemoryFile(bytes, 'plain.bin') });

  test.each([1, 17])(
    'is whole if the copy is damaged elsewhere, in version %i',
    async (version) => {
      const specimen = (await Specimen.of(content, { version })).zero(30, 50);
      await expectWhole([specimen], plain(content.slice().fill(0, 90_000)));
    },
  );

  test('is whole if parity can rebuild what both have lost, in many sets', async () => {
    const specimen = await Specimen.of(content);
    const copy = content.slice();
    for (let set = 0; set < 20; set++) {
      lose(specimen, set, 0, 1, 2, 3, 4);
      const start = specimen.layout.contentOffset(set, 1);
      if (set % 2) copy.fill(0, start, start + 2 * PAYLOAD);
      else for (const row of [0, 1, 2, 3]) copy[start + row * (PAYLOAD + 1)] ^= 4;
    }
    await expectWhole([specimen], plain(copy));
  });

  test('lets the hash say which borrowed block is wrong', async () => {
    const specimen = lose(await Specimen.of(content), 0, 0, 1, 2, 11);
    await expectWhole([specimen], plain(content.with(600, ~content[600])));
  });

  test('is whole from an older copy that has bytes inserted and dropped', async () => {
    const specimen = (await Specimen.of(content, { version: 1 }))
      .zero(5, 3)
      .zero(70, 3)
      .zero(190, 3);
    const older = Buffer.concat([
      content.subarray(0, 20_000),
      Buffer.from('a paragraph that was cut since'),
      content.subarray(20_000, 60_000),
      content.subarray(61_234),
    ]);
    await expectWhole([specimen], plain(older));
  });

  test('takes what is borrowed for a guess, until parity confirms it', async () => {
    const specimen = await Specimen.of(content, { hash: null });
    lose(specimen, 0, 0, 1, 2);
    expect((await recovered(specimen.bytes, plain(content))).outcome).toBe('unverified');
    const result = await recovered(lose(specimen, 0, 10, 11).bytes, plain(content));
    expect([result.lost, same(result.bytes, content)]).toEqual([[[0, 3 * PAYLOAD]], true]);
  });

  test('does not let one XOR confirm two equal blocks that the copy has wiped', async () => {
    const equal = content.slice().fill(7, 0, 2 * PAYLOAD);
    const specimen = await Specimen.of(equal, { dataShards: 3, parityShards: 1, hash: null });
    const copy = equal.slice().fill(0, 0, 2 * PAYLOAD);
    expectWrongBytesListed(await recovered(lose(specimen, 0, 0, 1).bytes, plain(copy)), equal);
  });

  test('confirms none of the container’s own guesses by an empty copy', async () => {
    const { bytes } = (await Specimen.of(content, { hash: null })).rot(2e-3);
    expect((await recovered(bytes, plain(new Uint8Array()))).lost).toEqual(
      (await recovered(bytes)).lost,
    );
  });

  test('loses nothing to an unrelated file, and seals none of it in a repaired copy', async () => {
    const { bytes } = (await Specimen.of(content)).zero(30, 50);
    const container = new MemoryFile();
    const result = await recovered(bytes, { ...plain(seeded(9).bytes(100_000)), container });
    const { lost } = await recovered(bytes);
    expect(result.lost).toEqual(lost);
    expectWrongBytesListed(result, content);
    expect((await recovered(container.bytes)).lost).toEqual(lost);
  });

  test('never writes over the copy, and wants it to be a source', async () => {
    const path = join(scratch(), 'plain.bin');
    writeFileSync(path, content);
    const from = sources((await Specimen.of(content)).zero(30, 50).bytes);
    const options = { original: onDisk(path) };
    await expect(recover(from, onDisk(path, { overwrite: true }), options)).rejects.toThrow(
      /input/,
    );
    expect(same(readFileSync(path), content)).toBe(true);
    expect((await recover(from, new MemoryFile(), options)).outcome).toBe('verified');
    const original = { name: 'pipe', read: async () => 0 } as never;
    await expect(recover(from, new MemoryFile(), { original })).rejects.toThrow(/Source/);
  });
});
