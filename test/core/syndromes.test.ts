import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { SyndromeDecoder } from '../../core/erasure/syndrome-decoder';
import { WindowBuffer } from '../../core/erasure/window-buffer';
import { layoutFor } from '../../core/jobs/plan-protection';
import { upTo } from '../../core/basics/ranges';
import { open } from '../../core/open';
import { runs, seed } from '../helpers/arbitraries';
import { same, sources, Specimen } from '../helpers/containers';
import { concat, seeded } from '../helpers/random';

const shapes = fc.constantFrom([1, 2], [10, 2], [7, 9], [156, 31], [160, 32], [2, 254], [128, 128]);
const ascending = (a, b) => a - b;

/** A window of three sound sets, of which the tests damage the middle one. */
async function soundWindow([dataShards, parityShards], random) {
  const layout = layoutFor({ version: 18, dataShards, parityShards, burst: 3 });
  const buffer = await WindowBuffer.create({ version: 18, uid: '0123456789AB' }, layout, 3);
  buffer.moveTo([...buffer.windows(0, 3)][0]);
  buffer.blocks.set(random.bytes(buffer.blocks.length));
  buffer.computeParity();
  buffer.seal();
  return buffer;
}

test('up to m absent rows are rebuilt, and a spare row notices a wrong one', async () => {
  await fc.assert(
    fc.asyncProperty(shapes, seed, fc.boolean(), async (shape, s, isSpoilt) => {
      const random = seeded(s);
      const buffer = await soundWindow(shape, random);
      const sound = buffer.blocks.slice();
      const [wrong, ...rows] = random.shuffled(upTo(buffer.layout.setSize));
      const absent = rows.slice(0, 1 + random.below(shape[1])).sort(ascending);
      for (const row of absent) buffer.block(1, row).set(random.bytes(128));
      if (isSpoilt) buffer.block(1, wrong)[127] ^= 1;
      expect(buffer.computeSyndromes()).toEqual([1]);
      expect(buffer.rebuild(1, absent)).toBe(!isSpoilt || absent.length === shape[1]);
      buffer.seal();
      expect(same(buffer.blocks, sound)).toBe(!isSpoilt);
    }),
    runs(100),
  );
});

test('wrong bytes are located wherever 2e + f ≤ m', async () => {
  await fc.assert(
    fc.asyncProperty(shapes, seed, async (shape, s) => {
      const random = seeded(s);
      const buffer = await soundWindow(shape, random);
      const present = random.shuffled(upTo(buffer.layout.setSize));
      const absent = present.splice(0, random.below(shape[1])).sort(ascending);
      for (const row of absent) buffer.block(1, row).set(random.bytes(128));
      const most = (shape[1] - absent.length) >> 1;
      const expected = [16, 17, 70, 127].flatMap((column) =>
        random
          .shuffled(present)
          .slice(0, column === 16 ? most : random.below(most + 1))
          .sort(ascending)
          .map((row) => {
            const error = 1 + random.below(255);
            buffer.block(1, row)[column] ^= error;
            return (column << 16) | (row << 8) | error;
          }),
      );
      buffer.computeSyndromes();
      expect([...buffer.locateErrors(1, absent).entries]).toEqual(expected);
    }),
    runs(100),
  );
});

test.each([
  ['in place', (bytes) => bytes],
  ['and shifted', (bytes) => concat(bytes.subarray(0, 300), Uint8Array.of(1), bytes.subarray(300))],
])('a set that is rotten %s takes one pass over its columns', async (_, move) => {
  const c = await Specimen.of(4 * 160 * 496, { dataShards: 160, parityShards: 32, burst: 4 });
  const locate = vi.spyOn(SyndromeDecoder.prototype, 'locateErrors');
  const { outcome } = (await open(sources(move(c.rot(2e-4).bytes)), 'content', {})).assessment;
  const passes = locate.mock.calls.length;
  locate.mockRestore();
  expect([outcome, passes]).toEqual(['verified', 4]);
});
