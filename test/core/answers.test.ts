/** Verdicts, refusals and guesses that must be right for whole kinds of input. */
import { describe, expect, test } from 'vitest';
import { MemoryFile, protect, repair, repairCopy, split } from '../../core';
import { upTo } from '../../core/basics/ranges';
import { judgeShard } from '../../core/diagnosis/source-verdicts';
import { Layout } from '../../core/format/layout';
import { recoverAll } from '../../core/jobs';
import { survey, surveyStart } from '../../core/survey/survey';
import { runs } from '../helpers/arbitraries';
import { inspected, recovered, same, sources, Specimen } from '../helpers/containers';
import { memoryFiles } from '../helpers/decay';
import { concat, seeded } from '../helpers/random';

const { numRuns, seed: firstSeed } = runs(30);
const SEEDS = upTo(numRuns, firstSeed);
const GEOMETRIES = [
  { version: 1 },
  { version: 2 },
  { version: 17 },
  { version: 17, dataShards: 4, parityShards: 2, burst: 0 },
  { version: 18, dataShards: 7, parityShards: 3, burst: 4 },
  { version: 19, dataShards: 3, parityShards: 1, burst: 2 },
];
const filler = (length) => seeded(length).bytes(length);
const planned = (bytes) => repair(new MemoryFile(bytes), { dryRun: true });
const NO_REPAIR = {
  message: expect.stringContaining('No block needs repair'),
  refusal: null,
  complete: true,
};

async function expectHealthy(image, count = 1) {
  const { verdict, containers, findings } = await inspected(image);
  expect([verdict, containers.length]).toEqual(['healthy', count]);
  expect(findings.filter(({ severity }) => severity !== 'info')).toEqual([]);
  for (const { summary, survivesHole, burst, blocks } of containers) {
    expect(summary).toMatch(/^Healthy: every block is valid/);
    expect([survivesHole === null, blocks.misplaced]).toEqual([burst?.level === null, 0]);
  }
}

describe('an intact container in an image', () => {
  test.each([0, 100, 512, 777, 1 << 20])('is healthy at offset %i', async (offset) => {
    const image = concat(filler(offset), (await Specimen.of(60_000)).bytes, filler(9000));
    await expectHealthy(image);
    expect(await planned(image)).toMatchObject(NO_REPAIR);
  });

  test.each(SEEDS)('is healthy in fragments, and among others (%i)', async (seed) => {
    const random = seeded(seed);
    const count = 1 + random.below(3);
    const pieces = [];
    for (const i of upTo(count)) {
      const c = await Specimen.of(90_000, GEOMETRIES[random.below(6)], seed * 4 + i);
      pieces.push(...c.pieces(4096 * (3 + random.below(8))));
    }
    const clusters = random
      .shuffled(pieces)
      .flatMap((piece) => [piece, filler((-piece.length & 4095) + 4096 * random.below(2))]);
    const image = concat(filler(4096), ...clusters, filler(4096));
    await expectHealthy(image, count);
    expect(await planned(image)).toMatchObject(NO_REPAIR);
  });

  test('is not repaired there once it is damaged', async () => {
    const image = concat(filler(4096), (await Specimen.of(60_000)).zero(5).bytes, filler(4096));
    expect((await inspected(image)).verdict).toBe('repairable');
    expect((await planned(image)).refusal).toMatch(/does not start where the file does/);
  });
});

test.each([
  ['has bytes in front', (c) => concat(filler(100), c.bytes)],
  ['has a sector inserted', (c) => concat(c.blocks(0, 9), filler(512), c.blocks(9, 999))],
  [
    'has bytes inserted and appended',
    (c) => concat(c.blocks(0, 9), filler(1000), c.blocks(9, 999), filler(5000)),
  ],
  ['has two blocks swapped', (c) => c.swap(5, 50).bytes],
  ['has two blocks swapped, and bytes appended', (c) => concat(c.swap(5, 50).bytes, filler(5000))],
  [
    'is reversed, and starts with a gap',
    (c) => concat(c.blocks(290), ...c.pieces(512).reverse().slice(0, -1), c.blocks(0)),
  ],
  ['is shuffled', (c) => concat(...c.random.shuffled(c.pieces(512)))],
  [
    'is rescued blocks, some of them twice',
    (c) => concat(...c.random.shuffled([...c.pieces(512), ...c.pieces(512)].filter(([s]) => s))),
  ],
])("a container's own file that %s is repairable", async (_, disorder) => {
  const file = disorder(await Specimen.of(70_000));
  expect((await inspected(file)).verdict).toBe('repairable');
  expect(await planned(file)).not.toMatchObject(NO_REPAIR);
});

describe('a damaged shard beside its rebuilt one', () => {
  const DAMAGE = {
    zeroed: (shard) => shard.fill(0, 1024, 2048),
    'without its metadata': (shard) => shard.fill(0, 0, 512),
    'cut off': (shard) => shard.subarray(0, 4096),
  };

  test.each(Object.keys(DAMAGE).flatMap((how) => [0, 6].map((at) => [how, at])))(
    'is named if it is %s, and is source %i',
    async (how, at) => {
      const c = await Specimen.of(40_000, { dataShards: 4, parityShards: 2 });
      const sinks = upTo(6).map(() => new MemoryFile());
      await split(sources(c.bytes), sinks);
      const files = sinks.map(({ bytes }) => bytes);
      files.splice(at, 0, DAMAGE[how](files[1].slice()));
      const name = `source-${at}`;

      const { verdict, summary, containers, findings, bySource } = await inspected(files);
      expect([verdict, containers[0].verdict]).toEqual(['repairable', 'repairable']);
      expect(summary).toContain(`${name} is damaged`);
      expect(findings).toMatchObject([{ source: name, message: expect.stringContaining(name) }]);
      for (const { source, verdict } of bySource) {
        expect(verdict === 'healthy').toBe(source !== name);
        expect(judgeShard(containers[0], source).verdict).toBe(
          source === name ? 'repairable' : 'healthy',
        );
      }
    },
  );
});

describe('an intact container and a damaged one with its UID', () => {
  const WIDE = { version: 18, dataShards: 200, parityShards: 56, burst: 2 };
  const cases = [WIDE, {}, { burst: 0 }].flatMap((options) =>
    [9000, 22_268, 70_000].flatMap((size) =>
      [true, false].flatMap((isFirst) =>
        [-1, 0, 1].map((copies) => [options, size, isFirst, copies]),
      ),
    ),
  );

  test.each(cases)(
    '%j, %i bytes, intact first: %s, %i more copies',
    async (options, size, isFirst, copies) => {
      const intact = await Specimen.of(22_268, options, 1);
      const other = await Specimen.of(size, { ...options, uid: intact.uid }, 2);
      other.zero(other.slot(0, 3));
      if (copies < 0) other.zero(0);
      const damaged = copies > 0 ? concat(other.bytes, other.blocks(0)) : other.bytes;
      const bytes = isFirst ? concat(intact.bytes, damaged) : concat(damaged, intact.bytes);

      const file = new MemoryFile(bytes.slice());
      await expect(repair(file)).rejects.toThrow(/A repaired copy can be written instead/);
      expect(same(file.bytes, bytes)).toBe(true);

      const { outcome, bytes: content, container, findings } = await recovered(bytes);
      const chosen = same(content, intact.content) ? intact : other;
      expect([outcome, same(content, chosen.content)]).toEqual(['verified', true]);
      expect(container.blocks).toMatchObject({ wrong: 0, duplicated: 0, stray: 0 });
      expect(container.verdict).toBe(chosen === intact ? 'healthy' : 'repairable');
      expect(findings.filter(({ message }) => /^Another file/.test(message))).toHaveLength(1);
      const copy = new MemoryFile();
      await repairCopy(sources(bytes), copy);
      expect(same(copy.bytes, chosen.original)).toBe(true);
    },
  );

  test.each([true, false])('are each recovered under its own name, first: %s', async (isFirst) => {
    const large = (await Specimen.of(60_000, { fileName: 'large' }, 1)).zero(40, 60);
    const small = await Specimen.of(13, { fileName: 'small', uid: large.uid }, 2);
    const bytes = isFirst ? concat(small.bytes, large.bytes) : concat(large.bytes, small.bytes);
    expect((await recovered(bytes)).container.fileName).toBe(isFirst ? 'small' : 'large');
    const stored = new Map();
    const files = { ...memoryFiles(stored), makeFolder: async () => undefined };
    const { results } = await recoverAll(sources(bytes), { files, path: 'out' });
    const outcomes = Object.fromEntries(results.map(({ path, outcome }) => [path, outcome]));
    expect(outcomes).toEqual({ 'out/large': 'partial', 'out/small': 'verified' });
    expect([stored.get('out/large').size, stored.get('out/small').size]).toEqual([60_000, 13]);
  });

  test.each([true, false])('are left alone if one has no metadata, first: %s', async (isFirst) => {
    const a = await Specimen.of(20_000, {}, 1);
    const b = (await a.older()).wipeMetadata();
    const bytes = isFirst ? concat(b.bytes, a.bytes) : concat(a.bytes, b.bytes);
    const file = new MemoryFile(bytes.slice());
    await repair(file).catch(({ code }) => expect(code).toBe('unsafe-repair'));
    expect(same(file.bytes, bytes)).toBe(true);
  });
});

test.each([
  [60_000, 'healthy'],
  [30_000, 'damaged'],
])('in an image, %i of 60,000 bytes with no metadata or parity are %s', async (left, verdict) => {
  const c = await Specimen.of(60_000, { version: 1 });
  const kept = c.bytes.subarray(512, 512 * (1 + Math.ceil(left / 496)));
  const image = concat(new Uint8Array(4096), kept, new Uint8Array(200_000));
  expect((await inspected(image)).verdict).toBe(verdict);
});

describe('many findings of one kind become one', () => {
  const places = upTo(300).map((i) => 10 + 13 * i);
  const make = () => Specimen.of(1_700_000, { burst: 0, dataShards: 10, parityShards: 3 });

  test.each([
    ['zeroed', (c, slot) => c.zero(slot)],
    ['noise', (c, slot) => c.noise(slot)],
    ['flipped-bit', (c, slot) => c.flip(slot, 99)],
    ['wrong-block', (c, slot) => c.forge(slot)],
  ])('%s', async (kind, harm) => {
    const c = await make();
    for (const slot of places) harm(c, slot);
    const { findings } = await inspected(c.bytes);
    const ranges = places.map((slot) => ({ source: 'source-0', offset: slot * 512, length: 512 }));
    expect(findings).toMatchObject([{ kind, offset: 5120, blocks: 300, places: 300, ranges }]);
    expect(findings[0].message).toMatch(/^300 blocks in 300 places, the first at 0x1400: /);
  });

  test('and a few of another kind stay', async () => {
    const c = (await make()).noise(5).noise(7);
    for (const slot of places.slice(0, 20)) c.zero(slot, 2);
    expect((await inspected(c.bytes)).findings.map(({ message }) => message)).toEqual([
      '1 block at 0xA00: noise or other data',
      '1 block at 0xE00: noise or other data',
      '40 blocks in 20 places, the first at 0x1400: zeroed',
    ]);
  });
});

describe('a container from Protect that has lost every metadata copy', () => {
  async function withoutStart(size, options) {
    const sink = new MemoryFile();
    const content = concat(...upTo(Math.ceil(size / 99_991)).map((i) => seeded(i).bytes(99_991)));
    await protect(new MemoryFile(content.subarray(0, size)), sink, options);
    return sink.bytes.fill(0, 0, sink.bytes.length / 4);
  }

  test.each([
    [100_000, 512],
    [333_333, 777],
    [1_000_000, 1 << 20],
    [500_000, 4096, { overheadPercent: 10 }],
    // Its last set holds less than one block, so its parity ends in padding too.
    [101 * 160 * 496 + 100, 4096],
  ])('gives the same in an image as alone: %i bytes at %i', async (size, offset, options = {}) => {
    const bytes = await withoutStart(size, options);
    const [alone, inImage] = [
      await recovered(bytes),
      await recovered(concat(filler(offset), bytes, filler(5000))),
    ];
    expect(inImage).toMatchObject({ contentSize: alone.contentSize, lost: alone.lost });
    expect(same(inImage.bytes, alone.bytes)).toBe(true);
  });

  test('has its counts only named where no padding confirms them', async () => {
    const image = concat(filler(1 << 20), await withoutStart(5 * 160 * 496));
    expect((await inspected(image)).containers[0]).toMatchObject({
      shardBasis: 'unknown',
      fittingShards: [{ dataShards: 160, parityShards: 32 }],
    });
  });
});

describe('the burst level', () => {
  const levelOf = ({ containers: [{ burstGuess }] }) =>
    burstGuess.basis === 'certain' ? burstGuess.level : undefined;

  /** A first look ends after 16, 48 or 112 blocks of this size, and another level may give the length. */
  test.each(SEEDS)('is the same at a first look as in a full survey (%i)', async (seed) => {
    const random = seeded(seed);
    const [dataShards, parityShards] = [1 + random.below(2), 1 + random.below(3)];
    const lure = [16, 17, 20, 24, 48, 49, 112][random.below(7)];
    const burst = random.below(3) ? lure * (2 + random.below(2)) : random.below(150);
    const geometry = { version: [19, 19, 17][random.below(3)], dataShards, parityShards, burst };
    const sets = Math.max(1, burst * (1 + random.below(2)) - random.below(lure));
    const content = new Uint8Array(sets * new Layout(geometry).setContent);
    const file = sources((await Specimen.of(content, geometry)).bytes);
    expect([levelOf(await surveyStart(file)), levelOf(await survey(file))]).toEqual([burst, burst]);
  });

  test('is not taken from the length of a file that several levels give', async () => {
    const c = await Specimen.of(80 * 4080, {
      version: 19,
      dataShards: 1,
      parityShards: 1,
      burst: 40,
    });
    expect(levelOf(await survey(sources(c.zero(21, 999).bytes)))).toBeUndefined();
  });
});
