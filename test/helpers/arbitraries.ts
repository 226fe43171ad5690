import fc from 'fast-check';

/** FUZZ_RUNS multiplies every property's runs, and FUZZ_SEED changes the seed. */
export const runs = (count) => ({
  numRuns: Math.ceil(count * Number(process.env.FUZZ_RUNS ?? 1)),
  seed: Number(process.env.FUZZ_SEED ?? 1),
  endOnFailure: true,
});

export const seed = fc.integer({ min: 0, max: 2 ** 30 });

export const withParity = fc.record({
  version: fc.constantFrom(17, 17, 18, 18, 19),
  dataShards: fc.integer({ min: 1, max: 12 }),
  parityShards: fc.integer({ min: 1, max: 5 }),
  burst: fc.oneof(fc.integer({ min: 0, max: 14 }), fc.constantFrom(0, 1, 40)),
});

export const anyGeometry = fc.oneof(
  withParity,
  withParity,
  fc.record({ version: fc.constantFrom(1, 2, 3) }),
);

/** A content size for about so many blocks, whatever their size. */
export const sizeFor = ({ version }, blocks) =>
  Math.round(blocks * [496, 112, 4080][(version & 3) - 1]);
export const blocks = (min, max) =>
  fc.integer({ min: min * 7, max: max * 7 }).map((sevenths) => sevenths / 7);
