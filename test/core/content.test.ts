import { describe, expect, test } from 'vitest';
import {
  encodeShards,
  LostContentError,
  MemoryFile,
  openContent,
  rebuildShards,
  rescue,
  sort,
  split,
} from '../../core';
import { inspected, recovered, same, sources, Specimen } from '../helpers/containers';
import { concat } from '../helpers/random';

async function readRange(content, from, to) {
  const bytes = new Uint8Array(to - from);
  return bytes.subarray(0, await content.read(from, bytes));
}

describe('the content reader', () => {
  test('reads only what a range needs, and counts what it heals', async () => {
    const c = await Specimen.of(6_000_000);
    const file = new MemoryFile(c.zero(c.slot(1000, 3)).bytes);
    let bytesRead = 0;
    const read = (position, into) => ((bytesRead += into.length), file.read(position, into));
    const content = await openContent([{ name: 'c', size: file.size, read }]);
    for (let again = 0; again < 2; again++) {
      expect(
        same(
          await readRange(content, 4_960_001, 4_970_000),
          c.content.subarray(4_960_001, 4_970_000),
        ),
      ).toBe(true);
    }
    expect(content.corruptBlocks).toBe(1);
    expect(bytesRead).toBeLessThan(file.size / 10);
    expect(await readRange(content, 5_999_990, 6_000_100)).toHaveLength(10);
  });

  test('throws on a lost range, and still reads the rest', async () => {
    const c = await Specimen.of(60_000);
    for (const row of [1, 2, 3]) c.zero(c.slot(2, row));
    const content = await openContent(sources(c.bytes));
    const error = await readRange(content, 9000, 20_000).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(LostContentError);
    expect(error.lost).toEqual([[10_416, 11_904]]);
    expect(same(await readRange(content, 0, 10_416), c.content.subarray(0, 10_416))).toBe(true);
  });

  test('gives a guess only once the hash has proven it', async () => {
    const c = (await Specimen.of(3000, { version: 1 })).flip(2, 100);
    const content = await openContent(sources(c.bytes));
    expect(same(await readRange(content, 0, 3000), c.content)).toBe(true);
    expect(content.verified).toBe(true);
  });

  test('read from start to end, it checks the hash', async () => {
    const content = await openContent(
      sources((await Specimen.of(3000, { version: 1 })).forge(2).bytes),
    );
    await expect(readRange(content, 0, 3000)).rejects.toThrow(/does not match/);
  });
});

describe.each([
  [{ dataShards: 4, parityShards: 2, burst: 5 }, 1_300_000],
  [{ dataShards: 4, parityShards: 2, burst: 0, version: 18 }, 200],
])('shards of %j', (options, size) => {
  async function shardsOf(c) {
    const sinks = Array.from({ length: 6 }, () => new MemoryFile());
    await split(sources(c.bytes), sinks);
    return sinks.map(({ bytes }) => bytes);
  }

  test('any k give the file back, in any order', async () => {
    const c = await Specimen.of(size, options);
    const shards = await shardsOf(c.zero(c.slot(0, 1)));
    for (const rows of [
      [5, 4, 3, 2],
      [0, 1, 2, 3],
      [4, 0, 5, 2],
    ]) {
      const { outcome, bytes } = await recovered(rows.map((row) => shards[row]));
      expect([outcome, same(bytes, c.content)]).toEqual(['verified', true]);
    }
    const sorted = new MemoryFile();
    await sort(sources(concat(...shards)), sorted, { newBurst: options.burst });
    expect(same(sorted.bytes, c.original)).toBe(true);
  });

  test('content split directly gives the same shards', async () => {
    const c = await Specimen.of(size, options);
    const sinks = Array.from({ length: 6 }, () => new MemoryFile());
    const input = new MemoryFile(c.content);
    await encodeShards({ name: 'stream', read: input.read.bind(input) }, sinks, {
      ...options,
      uid: c.uid,
      fileName: 'in.bin',
      containerTime: 1.7e9,
    });
    expect((await shardsOf(c)).every((shard, row) => same(shard, sinks[row].bytes))).toBe(true);
  });

  test('a set is reported as shards, and a lost one is rebuilt identical', async () => {
    const shards = await shardsOf(await Specimen.of(size, options));
    expect((await inspected(shards)).summary).toBe('Healthy: all 6 shards are here and whole');
    for (const row of [0, 3])
      expect((await inspected(shards[row])).containers[0].shardSet.shards[row].state).toBe('good');

    const survivors = [shards[0], shards[1].slice(), ...shards.slice(3)];
    survivors[1][survivors[1].length - 9] ^= 1;
    const { verdict, containers } = await inspected(survivors);
    expect(verdict).toBe('repairable');
    expect(containers[0].shardSet.rebuildFrom).toEqual([1, 4, 5, 6]);
    const sink = new MemoryFile();
    await rebuildShards(sources(...survivors), new Map([[3, sink]]));
    expect(same(sink.bytes, shards[2])).toBe(true);
    await expect(
      rebuildShards(sources(shards[5]), new Map([[1, new MemoryFile()]])),
    ).rejects.toMatchObject({ code: 'not-enough-shards' });
  });

  test('shards of two containers do not belong together', async () => {
    const [a, b] = [
      await shardsOf(await Specimen.of(size, options, 1)),
      await shardsOf(await Specimen.of(size, options, 2)),
    ];
    expect((await inspected([a[0], a[1], b[2]])).summary).toMatch(/do not belong together/);
  });
});

describe('rescue', () => {
  async function rescued(image, options = {}, piles = new Map()) {
    const append = async (uid, blocks) =>
      void piles.set(uid, concat(piles.get(uid) ?? new Uint8Array(), ...blocks));
    await rescue(new MemoryFile(image), append, options).catch((error) =>
      expect(error.code).toBe('cancelled'),
    );
    return piles;
  }

  test('sorts out 1,000 interleaved containers', async () => {
    const all = await Promise.all(
      Array.from({ length: 1000 }, (_, seed) => Specimen.of(200, { version: 2 }, seed)),
    );
    const image = concat(...[0, 1, 2].flatMap((slot) => all.map((c) => c.blocks(slot))));
    const piles = await rescued(image);
    expect(all.every(({ uid, bytes }) => same(piles.get(uid), bytes))).toBe(true);
    expect((await inspected(image, { verify: false })).containers).toHaveLength(1000);
  });

  test('goes on after a cancel, with no block twice', async () => {
    const c = await Specimen.of(3_000_000, { burst: 0 });
    const image = concat(c.random.bytes(77), c.bytes);
    const controller = new AbortController();
    let resume;
    const piles = await rescued(image, {
      signal: controller.signal,
      onProgress: ({ done }) => done > 1e6 && controller.abort(),
      save: async (progress) => void (resume = progress),
    });
    expect(resume.bytes).toBeLessThan(image.length);
    expect(same((await rescued(image, { resume }, piles)).get(c.uid), c.bytes)).toBe(true);
  });
});

test('after a hash mismatch, the reader keeps throwing', async () => {
  const content = await openContent(
    sources((await Specimen.of(9000, { version: 1 })).forge(3).bytes),
  );
  await expect(readRange(content, 0, 9000)).rejects.toBeInstanceOf(LostContentError);
  await expect(readRange(content, 0, 9000)).rejects.toBeInstanceOf(LostContentError);
});

test('each shard of empty content is a healthy container', async () => {
  const shards = [new MemoryFile(), new MemoryFile(), new MemoryFile()];
  await encodeShards(new MemoryFile(), shards, { dataShards: 1, parityShards: 2 });
  for (const { bytes } of shards) expect((await inspected(bytes)).verdict).toBe('healthy');
});

test('the end of a small piece of a large container is not taken for the end of the content', async () => {
  const c = await Specimen.of(9_000_000, { version: 1 });
  const content = await openContent(sources(c.blocks(0, 4)));
  expect(same(await readRange(content, 0, 500), c.content.subarray(0, 500))).toBe(true);
  await expect(readRange(content, 500, 9000)).rejects.toMatchObject({ lost: [[1488, 9_000_000]] });
});

test('a shard is known by most of its blocks, by damaged ones, and on a larger drive', async () => {
  const statesOf = async (size, spoil) => {
    const sinks = Array.from({ length: 6 }, () => new MemoryFile());
    await encodeShards(new MemoryFile(new Uint8Array(size).fill(7)), sinks, { dataShards: 4 });
    const shards = sinks.map(({ bytes }) => bytes);
    spoil(shards);
    const { shardSet } = (await inspected(shards.slice(0, 5))).containers[0];
    return shardSet.shards.map(({ state }) => state[0]).join('');
  };
  expect([
    await statesOf(90_000, (shards) => shards[1].set(shards[5].subarray(512, 1024), 512)),
    await statesOf(1900, (shards) => (shards[1][600] ^= 1)),
    await statesOf(90_000, (shards) => (shards[1] = concat(shards[1], new Uint8Array(1e5)))),
  ]).toEqual(['gdgggm', 'gdgggm', 'gggggm']);
});
