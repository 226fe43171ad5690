import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { constants, deflateRawSync, deflateSync, inflateRawSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Unpacker } from '../../core/archive/unpack';
import { RangeSet } from '../../core/basics/ranges';
import { adler32, inflate, inflateAll } from '../../core/evidence/inflate';
import { Workspace } from '../../core/kernel/workspace';
import { runs, seed } from '../helpers/arbitraries';
import { same } from '../helpers/containers';
import { concat, seeded } from '../helpers/random';
import { noise } from '../helpers/streams';

/** Literals of very uneven frequency give long codes, and copies give every length and distance. */
function sample(random) {
  const bytes = Buffer.alloc(random.below(2 ** (1 + random.below(17))));
  const [spread, copies] = [random.next() ** 2 * 60, random.next() ** 3];
  for (let at = 0; at < bytes.length;) {
    const distance = 1 + random.below(2 ** random.below(16));
    if (distance > at || random.next() > copies) bytes[at++] = -Math.log(random.next()) * spread;
    else
      for (let left = 3 + random.below(2 ** random.below(10)); left > 0; left--, at++)
        bytes[at] = bytes[at - distance];
  }
  return bytes;
}

const options = fc.record({
  level: fc.constantFrom(0, 1, 6, 9),
  memLevel: fc.constantFrom(1, 8, 9),
  strategy: fc.constantFrom(0, 0, constants.Z_FIXED, constants.Z_HUFFMAN_ONLY, constants.Z_RLE),
});

test('gives back what zlib packed, says where that ended, and keeps to its room', () => {
  fc.assert(
    fc.property(seed, options, (seed, options) => {
      const random = seeded(seed);
      const bytes = sample(random);
      const packed = deflateSync(bytes, options);
      const result = inflate(Buffer.concat([packed, random.bytes(9)]), 'zlib', bytes.length);
      expect(result.used).toBe(packed.length);
      expect(same(result.bytes, bytes)).toBe(true);
      expect(inflate(packed.subarray(0, -1), 'zlib', bytes.length)).toBeUndefined();
      if (bytes.length > 0) expect(inflate(packed, 'zlib', bytes.length - 1)).toBeUndefined();
    }),
    runs(400),
  );
});

test('a damaged stream gives what zlib makes of it, if zlib takes it', () => {
  fc.assert(
    fc.property(seed, options, (seed, options) => {
      const random = seeded(seed);
      const packed = deflateRawSync(sample(random), options);
      packed[random.below(Math.min(packed.length, 2 ** random.below(14)))] ^= 1 << random.below(8);
      const result = inflate(packed, 'raw', 1 << 17);
      let expected;
      try {
        expected = inflateRawSync(packed, { maxOutputLength: 1 << 17 });
      } catch (error) {
        // zlib also refuses a set of codes that is not complete, though each code in it is clear.
        if (!/invalid .* set|too many length/.test(error.message)) expect(result).toBeUndefined();
        return;
      }
      expect(same(result.bytes, expected)).toBe(true);
    }),
    runs(600),
  );
});

test('threads take over from a busy caller, and give the same even if they die', async () => {
  const random = seeded(1);
  const chunks = Array.from({ length: 40 }, () => sample(random));
  const streams = chunks.map((bytes) => ({
    packed: deflateSync(bytes),
    wrapping: 'zlib',
    most: 1 << 16,
  }));
  streams[7].packed[streams[7].packed.length - 1] ^= 1;
  const expected = chunks.map((bytes, i) => (i === 7 || bytes.length > 1 << 16 ? undefined : true));
  let isThreaded = availableParallelism() < 2;
  const post = vi.spyOn(Worker.prototype, 'postMessage');
  const unref = vi.spyOn(Worker.prototype, 'unref');
  onTestFinished(() => vi.restoreAllMocks());
  async function batch() {
    const [results, places] = [[], new Set()];
    await inflateAll(streams, (i, bytes) => {
      results[i] = bytes && same(bytes, chunks[i]);
      // On this thread, each chunk takes the place of the one before.
      if (bytes) places.add(bytes.byteOffset);
    });
    expect(results).toEqual(expected);
    isThreaded ||= places.size > 30;
  }
  const fiveAtOnce = () => Promise.all([1, 2, 3, 4, 5].map(batch));
  await batch();
  expect(unref, 'a small job starts no thread').not.toHaveBeenCalled();
  await vi.waitUntil(() => fiveAtOnce().then(() => isThreaded), { timeout: 100_000 });
  await fiveAtOnce();
  post.mockImplementation(function () {
    void this.terminate();
  });
  await fiveAtOnce();
  await fiveAtOnce();
});

test.each([
  ['whole', [3, 0], undefined],
  ['cut', [], 'it cannot be decompressed to its end'],
  ['corrupt', [7, 0], 'it cannot be decompressed to its end'],
])('a %s member of a zip gives every byte before its end', async (_, ending, problem) => {
  const bytes = concat(noise(1_200_000), new Uint8Array(3 << 20));
  const unfinished = deflateRawSync(bytes, { finishFlush: constants.Z_SYNC_FLUSH });
  const packed = concat(unfinished, Uint8Array.from(ending));
  const read = async (at, length) => ({
    bytes: packed.subarray(at, at + length),
    unsure: new RangeSet(),
  });
  const unpacker = new Unpacker({ size: packed.length, read }, {});
  for (let round = 0; round < 2; round++) {
    const member = {
      size: bytes.length,
      data: [0, packed.length],
      isDeflated: true,
      state: 'whole',
    };
    const pieces = [];
    await unpacker.unpack(member, (piece) => void pieces.push(piece.slice()));
    expect(same(concat(...pieces), bytes)).toBe(true);
    expect(member.problem).toBe(problem);
  }
});

test.each([0, 1, 15, 16, 4097, 70_001])('Adler-32 of %i bytes is as zlib has it', (length) => {
  for (const bytes of [seeded(length).bytes(length), Buffer.alloc(length, 0xff)]) {
    const expected = deflateSync(bytes).subarray(-4).readUInt32BE();
    expect(adler32(bytes)).toBe(expected);
    const scalar = Workspace.create(length, false);
    const copy = scalar.allocate(length);
    copy.set(bytes);
    expect(scalar.kernel.adler32(copy.byteOffset, copy.byteOffset + length) >>> 0).toBe(expected);
  }
});
