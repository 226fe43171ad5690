import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { subsets } from '../../core/basics/combinatorics';
import { createCodec, listBackends, listCodes } from '../../core/erasure';
import { vandermonde } from '../../core/erasure/codes/vandermonde';
import { runs, seed } from '../helpers/arbitraries';
import { same } from '../helpers/containers';
import { concat, counterBytes, seeded, sha256 } from '../helpers/random';

const indices = (count) => [...Array(count).keys()];
const without = (shards, lost) => shards.map((shard, i) => (lost.includes(i) ? null : shard));
const digest = (shards) => sha256(concat(...shards)).slice(0, 32);
const failure = (code) => expect.objectContaining({ name: 'SbxError', code });

const SHAPES = {
  vandermonde: { dataShards: 5, parityShards: 3 },
  cauchy: { dataShards: 5, parityShards: 3 },
  'flat-xor': { dataShards: 7, parityShards: 5, distance: 4 },
  null: { dataShards: 4 },
  wide: { dataShards: 5, parityShards: 3 },
};

describe.each(listCodes().flatMap((code) => listBackends(code).map((backend) => [code, backend])))(
  '%s on %s',
  async (code, backend) => {
    const codec = await createCodec({ code, backend, ...SHAPES[code] });
    const { dataShards, parityShards } = codec;
    const data = seeded(1).bytes(1001);
    const shards = codec.encode(data);

    test('decodes after every loss that it promises to survive', () => {
      for (const lost of subsets(indices(shards.length), code === 'null' ? 0 : 3)) {
        expect(same(codec.decode(without(shards, lost), data.length), data)).toBe(true);
        for (const index of lost)
          expect(same(codec.reconstruct(without(shards, lost), index), shards[index])).toBe(true);
      }
    });

    test.each([0, 1, 1_500_000])('takes %i bytes', (length) => {
      const bytes = counterBytes(length);
      const encoded = codec.encode(bytes);
      expect(encoded[0].length * dataShards).toBe(codec.alignedSize(length));
      expect(same(codec.decode(without(encoded, parityShards ? [0] : []), length), bytes)).toBe(
        true,
      );
    });

    test('verifies', () => {
      expect(codec.verify(shards)).toBe(true);
      expect(codec.verify(shards.with(1, shards[1].with(9, shards[1][9] ^ 1)))).toBe(
        code === 'null',
      );
    });

    test('folds in shard by shard, and guards its state', () => {
      const encoder = codec.createEncoder();
      encoder.add(shards[1]);
      expect(() => encoder.reset()).toThrow(failure('wrong-state'));
      expect(() => encoder.parity()).toThrow(failure('wrong-state'));
      expect(() => encoder.add(shards[1].subarray(2))).toThrow(failure('bad-argument'));
      encoder.reset({ force: true });
      for (const index of indices(dataShards)) {
        expect([encoder.nextIndex, encoder.parityReady]).toEqual([index, false]);
        encoder.add(shards[index]);
      }
      expect(encoder.parity()).toEqual(shards.slice(dataShards));
      expect(() => encoder.add(shards[0])).toThrow(failure('wrong-state'));
    });

    test('misuse gets typed errors', () => {
      expect(() => codec.decode(without(shards, indices(parityShards + 1)), 10)).toThrow(
        failure('not-enough-shards'),
      );
      expect(() => codec.decode(shards.slice(1), 10)).toThrow(failure('bad-argument'));
      expect(() => codec.decode(shards.with(1, shards[1].subarray(2)), 10)).toThrow(
        failure('bad-argument'),
      );
      expect(() => codec.decode(shards, 1e6)).toThrow(failure('bad-argument'));
      expect(() => codec.reconstruct(shards, 99)).toThrow(failure('bad-argument'));
      expect(() => codec.verify(without(shards, [0]))).toThrow(failure('not-enough-shards'));
    });
  },
);

test.each([
  { code: 'raid', dataShards: 2, parityShards: 1 },
  { dataShards: 0, parityShards: 1 },
  { dataShards: 200, parityShards: 57 },
  { code: 'null', dataShards: 2, parityShards: 1 },
  { code: 'flat-xor', dataShards: 4, parityShards: 3 },
  { code: 'flat-xor', dataShards: 2, parityShards: 5 },
  undefined,
  { code: 'cauchy', dataShards: 2, parityShards: 1, backend: 'reed-solomon-erasure' },
])('%j is refused', async (options) => {
  await expect(createCodec(options)).rejects.toEqual(failure('bad-argument'));
});

test('our Vandermonde code is that of reed-solomon-erasure, at any size', async () => {
  await fc.assert(
    fc.asyncProperty(
      fc.integer({ min: 1, max: 128 }),
      fc.integer({ min: 1, max: 128 }),
      seed,
      async (dataShards, parityShards, s) => {
        const data = seeded(s).bytes(3 * dataShards);
        const [ours, theirs] = await Promise.all(
          ['simd', 'reed-solomon-erasure'].map((backend) =>
            createCodec({ dataShards, parityShards, backend }),
          ),
        );
        expect(ours.encode(data)).toEqual(theirs.encode(data));
      },
    ),
    runs(15),
  );
});

// Digests of what liberasurecode 1.6.2 gives for 32 counter bytes in each data shard.
test.each([
  ['cauchy', 4, 2, undefined, '35929b9aae80e1e0db6f5f3a3290f6de'],
  ['cauchy', 10, 4, undefined, '09e038ef131829aaaf7cd82b38dd02a8'],
  ['flat-xor', 3, 3, 3, '34125b3eee4a0c538abae6af72784ea8'],
  ['flat-xor', 10, 5, 3, '1c0280486e3cffc698824cb137602d15'],
  ['flat-xor', 12, 6, 3, '1843df80aec57ce3972f0d90b738f9bd'],
  ['flat-xor', 6, 6, 4, '002f70f5a3a3b1ef904f266c9cd86124'],
  ['flat-xor', 10, 5, 4, 'd68fe236a4d39758250f1774ace70a55'],
  ['flat-xor', 12, 6, 4, '843b86d4501d25dbcebcd47a6b792609'],
])(
  '%s %i + %i, distance %s, matches liberasurecode',
  async (code, dataShards, parityShards, distance, expected) => {
    const codec = await createCodec({ code, dataShards, parityShards, distance });
    expect(digest(codec.encode(counterBytes(32 * dataShards)))).toBe(expected);
  },
);

test('flat-xor rebuilds one loss from few shards, and can avoid others', async () => {
  const codec = await createCodec({ code: 'flat-xor', dataShards: 10, parityShards: 5 });
  expect(codec.shardsNeeded([0])).toEqual([1, 5, 7, 10]);
  expect(codec.shardsNeeded([0], [10])).toEqual([4, 6, 8, 12]);
});

// Digests of the results in w3f/jamtestvectors (CC0).
test.each([
  [2, 4, '080897efbb9ca2c94be1429f2329ad93'],
  [342, 681, 'a2db8ff794d002cbcb3b5380450a1ab9'],
])('wide at %i + %i matches the JAM test vector', async (dataShards, parityShards, expected) => {
  const codec = await createCodec({ code: 'wide', dataShards, parityShards });
  expect(digest(codec.encode(Uint8Array.of(0x61, 0x5d, 0x17)))).toBe(expected);
});

test('any 342 of 1,023 wide shards decode', async () => {
  const codec = await createCodec({ code: 'wide', dataShards: 342, parityShards: 681 });
  const data = counterBytes(4104);
  const shards = codec.encode(data);
  for (let s = 0; s < 10; s++) {
    expect(
      same(codec.decode(without(shards, seeded(s).shuffled(indices(1023)).slice(342)), 4104), data),
    ).toBe(true);
  }
});

test.each([
  [160, 32],
  [128, 128],
  [192, 64],
  [192, 37],
  [224, 32],
  [240, 16],
  [248, 8],
  [32, 17],
])('the FFT at %i + %i gives the parity of the matrix', async (dataShards, parityShards) => {
  expect(vandermonde(dataShards, parityShards).fft).toBeDefined();
  const data = counterBytes(dataShards * 4200);
  const [fast, plain] = await Promise.all(
    ['simd', 'reed-solomon-erasure'].map((backend) =>
      createCodec({ dataShards, parityShards, backend }),
    ),
  );
  expect(digest(fast.encode(data))).toBe(digest(plain.encode(data)));
});
