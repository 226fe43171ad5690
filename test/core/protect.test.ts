import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { MemoryFile, planProtection, protect } from '../../core';
import { fitGeometry } from '../../core/format/fit-geometry';
import { describeHole } from '../../core/basics/text';
import { runs, seed, withParity } from '../helpers/arbitraries';
import { inspected, recovered, same, Specimen } from '../helpers/containers';
import { seeded } from '../helpers/random';

const planFor = (size, goal) => planProtection(size, fitGeometry(size, goal));
/** Evenly spread over the orders of magnitude. */
const sizes = (least, most) =>
  seed.map((s) => Math.round(least * (most / least) ** seeded(s).next()));

async function protectedBytes(content, options) {
  const sink = new MemoryFile();
  return { ...(await protect(new MemoryFile(content), sink, options)), bytes: sink.bytes };
}

/** The worst holes start at the last byte of a slot, or lie at an end. */
async function expectSurvives({ bytes, blockSize, survivesHole }, content, slots) {
  const starts = [0, bytes.length - survivesHole, ...slots.map((slot) => slot * blockSize - 1)];
  for (const start of starts.map((at) => Math.max(0, at))) {
    const damaged = bytes.slice();
    const hole = damaged.subarray(start, start + survivesHole);
    // Every byte differs, so that each slot that the hole touches is lost.
    hole.set(hole.map((byte, at) => byte ^ (1 + ((at * 167 + (at >> 7)) % 255))));
    const result = await recovered(damaged);
    expect([start, result.outcome, same(result.bytes, content)]).toEqual([start, 'verified', true]);
  }
}

describe('with no options', () => {
  test.each([
    [0, 1, 9, 1, 9728, 4097],
    [1, 1, 9, 1, 10_240, 4097],
    [123_457, 125, 25, 2, 166_912, 25_089],
    [1_000_000, 156, 31, 13, 1_261_056, 205_825],
    [12_345_678, 160, 32, 156, 15_352_320, 2_555_393],
  ])('%i bytes get %i + %i at burst level %i', (size, ...expected) => {
    const { dataShards, parityShards, burst, containerSize, survivesHole } = planFor(size);
    expect([dataShards, parityShards, burst, containerSize, survivesHole]).toEqual(expected);
  });

  test('every size gets what is promised, at a burst level that blkar finds', () => {
    const edges = fc.constantFrom(1e6, 8e6 - 1, 8e6, 75e6, 75e6 + 1, 79_360_001, 2e12);
    fc.assert(
      fc.property(fc.oneof(sizes(1, 1e13), sizes(1e5, 2e8), edges), (size) => {
        const { containerSize, survivesHole, burst } = planFor(size);
        expect(containerSize).toBeLessThanOrEqual(1.25 * size + 24 * 1024);
        const promised = size < 1e6 ? 4096 : size <= 75e6 ? 0.15 * containerSize : 8e6;
        expect(survivesHole).toBeGreaterThanOrEqual(promised);
        expect(burst).toBeLessThanOrEqual(1000);
      }),
      runs(20_000),
    );
  });

  test.each([0, 1, 5000, 123_457, 1_000_000])('%i bytes survive their hole', async (size) => {
    const content = seeded(size).bytes(size);
    const report = await protectedBytes(content);
    await expectSurvives(report, content, [1, 2, report.burst + 2, report.bytes.length >> 10]);
    expect((await inspected(report.bytes)).containers[0].survivesHole).toBe(report.survivesHole);
  });

  test.each([1, 2, 3])('1 MB survives 6% of its sectors, or heavy rot (seed %i)', async (s) => {
    const random = seeded(s);
    const content = random.bytes(1_000_000);
    const { bytes } = await protectedBytes(content);
    const [holed, rotten] = [bytes.slice(), bytes.slice()];
    for (let at = 0; at < bytes.length; at += 4096)
      if (random.next() < 0.06) holed.fill(0, at, at + 4096);
    random.rot(rotten, 3e-3);
    for (const damaged of [holed, rotten]) {
      const result = await recovered(damaged);
      expect([result.outcome, same(result.bytes, content)]).toEqual(['verified', true]);
    }
  });
});

test('any geometry survives the hole that is planned for it', async () => {
  await fc.assert(
    fc.asyncProperty(withParity, seed, async (geometry, s) => {
      const c = await Specimen.of(1 + seeded(s).below(40_000), geometry, s);
      const plan = planProtection(c.content.length, geometry);
      const slots = [1, c.random.below(c.bytes.length / plan.blockSize)];
      await expectSurvives({ ...plan, bytes: c.bytes }, c.content, slots);
    }),
    runs(40),
  );
});

test('a damaged container promises no hole, and a promise is rounded down', async () => {
  const { containers } = await inspected((await Specimen.of(9000)).zero(1).bytes);
  expect(containers[0].survivesHole).toBeNull();
  expect([513, 4097, 2_599_999, 999_999].map(describeHole)).toEqual(
    ['513-byte', '4 KB', '2.5 MB', '999 KB'].map((size) => `any ${size} hole`),
  );
});

describe('a goal', () => {
  test('is met, or refused with figures that can be had', () => {
    const percents = fc.option(fc.integer({ min: 5, max: 400 }), { nil: undefined });
    fc.assert(
      fc.property(sizes(1e6, 1e11), percents, sizes(1e3, 1e9), (size, overheadPercent, survive) => {
        let plan;
        try {
          plan = planFor(size, { overheadPercent, survive });
        } catch (error) {
          const [, needed, amount, unit] = /of ([\d.]+)%.*any ([\d.]+) (.)B hole\.$/.exec(
            error.message,
          );
          const offered = Math.floor(amount * 1000 ** (1 + 'KMG'.indexOf(unit)));
          expect(Number(needed)).toBeGreaterThan(overheadPercent);
          expect(planFor(size, { overheadPercent, survive: offered }).overhead).toBeLessThanOrEqual(
            overheadPercent / 100,
          );
          plan = planFor(size, { overheadPercent: (overheadPercent = Number(needed)), survive });
        }
        expect(plan.survivesHole).toBeGreaterThanOrEqual(survive);
        expect(100 * plan.overhead).toBeLessThanOrEqual(overheadPercent ?? Infinity);
      }),
      runs(40),
    );
  });

  test('raises the burst level past 1000 only for a hole that needs it', () => {
    expect(planFor(1e9, { overheadPercent: 50 }).burst).toBeLessThanOrEqual(1000);
    expect(planFor(1e9, { survive: 1e7 })).toEqual(planFor(1e9));
    expect(planFor(1e9, { survive: 1e8 })).toMatchObject({ parityShards: 32, burst: 6301 });
  });

  test('that a small file cannot keep to is noted, and one that none can is refused', async () => {
    const { notes } = await protectedBytes(new Uint8Array(3000), { overheadPercent: 10 });
    expect(notes[0]).toMatch(/more than 10% larger/);
    expect(() => fitGeometry(1e8, { overheadPercent: 2 })).toThrow(/takes an overhead of 3\.7%/);
    for (const goal of [{ overheadPercent: NaN }, { overheadPercent: -1 }, { survive: 0.5 }])
      expect(() => fitGeometry(1e8, goal)).toThrow(/overheadPercent|survive/);
  });
});

describe('the check of the container', () => {
  function droppingWrites(isDropped) {
    const sink = new MemoryFile();
    const write = sink.write.bind(sink);
    sink.write = (at, bytes) => write(at, isDropped(at) ? new Uint8Array(bytes.length) : bytes);
    return sink;
  }
  const content = () => new MemoryFile(seeded(1).bytes(200_000));

  test.each([
    ['one write', (at) => at === 512],
    ['a metadata copy', (at) => at === 0],
    ['everything', () => true],
  ])('finds a drive that drops %s', async (_, isDropped) => {
    await expect(protect(content(), droppingWrites(isDropped))).rejects.toThrow(
      /does not hold what was written/,
    );
    expect((await protect(content(), droppingWrites(isDropped), { verify: false })).verified).toBe(
      false,
    );
  });

  test('is not skipped in silence where the sink cannot be read', async () => {
    const sink = { write: async () => {}, truncate: async () => {} };
    await expect(protect(content(), sink)).rejects.toThrow(/verify: false/);
  });
});

test('of two long names, that of the content is stored', async () => {
  const names = { fileName: 'f'.repeat(240), containerName: 'c'.repeat(246) };
  const { containers } = await inspected((await protectedBytes(new Uint8Array(9), names)).bytes);
  expect(containers[0]).toMatchObject({ fileName: names.fileName, containerName: null });
});
