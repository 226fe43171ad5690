import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MemoryFile, repair } from '../../core';
import { crcSyndrome, readHeader } from '../../core/format/block';
import { anyGeometry, blocks, runs, seed, sizeFor, withParity } from '../helpers/arbitraries';
import { inspected, recovered, same, Specimen } from '../helpers/containers';
import { damageAtWill, damageWithinBound } from '../helpers/damage';
import { concat } from '../helpers/random';

test("within the code's bound, recovery is exact and repair gives the very bytes", async () => {
  await fc.assert(
    fc.asyncProperty(withParity, blocks(1, 120), seed, async (geometry, count, s) => {
      const c = await Specimen.of(sizeFor(geometry, count), geometry, s);
      damageWithinBound(c);
      const { outcome, bytes } = await recovered(c.bytes);
      expect([outcome, same(bytes, c.content)]).toEqual(['verified', true]);
      const file = new MemoryFile(c.bytes);
      await repair(file, { burst: geometry.burst });
      expect(same(file.bytes, c.original)).toBe(true);
    }),
    {
      ...runs(100),
      // Two wrong bytes keep a block's CRC, and only the damaged blocks can tell.
      examples: [[{ version: 19, dataShards: 1, parityShards: 2, burst: 12 }, 606 / 7, 549704971]],
    },
  );
});

test('beyond it, nothing wrong is verified, and every wrong byte is in a lost range', async () => {
  await fc.assert(
    fc.asyncProperty(
      anyGeometry,
      blocks(10, 120),
      seed,
      fc.boolean(),
      async (geometry, count, s, shifted) => {
        const c = await Specimen.of(sizeFor(geometry, count), geometry, s);
        damageAtWill(c);
        const cut = c.random.below(c.bytes.length);
        const input = shifted
          ? concat(c.bytes.subarray(0, cut), c.bytes.subarray(cut + c.random.below(700)))
          : c.bytes;
        const result = await recovered(input).catch((error) => {
          expect(['not-a-container', 'unknown-geometry']).toContain(error.code);
        });
        fc.pre(result !== undefined);
        const { outcome, bytes, lost, container } = result;
        if (outcome === 'verified') expect(same(bytes, c.content)).toBe(true);
        if (container.metadataCopies.valid > 0) expect(bytes.length).toBe(c.content.length);
        // One damaged block in 65,536 keeps a valid CRC. The hash then says that the fault is not located.
        const wrong = c.content.findIndex(
          (byte, at) =>
            at < bytes.length &&
            bytes[at] !== byte &&
            !lost.some(([from, to]) => from <= at && at < to),
        );
        fc.pre(wrong < 0 || !foolsTheCrc(c));
        expect(wrong).toBe(-1);
        expect((await inspected(input)).verdict === 'damaged').toBe(outcome === 'partial');
      },
    ),
    {
      ...runs(200),
      examples: [
        // Ten flipped bits keep a block's CRC, once its header is put right.
        [{ version: 17, dataShards: 3, parityShards: 4, burst: 1 }, 590 / 7, 846104535, false],
        // Rot leaves wrong shard counts in the metadata, and no block to refute them.
        [{ version: 18, dataShards: 8, parityShards: 1, burst: 1 }, 403 / 7, 452586520, false],
      ],
    },
  );
});

test('beyond it, repair writes no byte but the right one', async () => {
  await fc.assert(
    fc.asyncProperty(anyGeometry, blocks(10, 120), seed, async (geometry, count, s) => {
      const c = await Specimen.of(sizeFor(geometry, count), geometry, s);
      damageAtWill(c);
      fc.pre(!foolsTheCrc(c));
      const file = new MemoryFile(c.bytes.slice());
      await repair(file).catch((error) => {
        expect(['not-a-container', 'unknown-geometry', 'unsafe-repair']).toContain(error.code);
      });
      expect(
        file.bytes.findIndex((byte, at) => byte !== (c.bytes[at] ?? 0) && byte !== c.original[at]),
      ).toBe(-1);
    }),
    {
      ...runs(200),
      examples: [
        // A rotten number makes burst levels 0 and 1 fit the wrong way round.
        [{ version: 17, dataShards: 2, parityShards: 1, burst: 1 }, 43, 818746931],
        [{ version: 17, dataShards: 3, parityShards: 1, burst: 0 }, 335 / 7, 555901966],
        // A rotten metadata copy passes for a data block, and is overwritten before that is mended.
        [{ version: 18, dataShards: 12, parityShards: 3, burst: 3 }, 78 / 7, 270746968],
        // A wrong bit fits the CRC, and a plain copy of the block is no check on it.
        [{ version: 18, dataShards: 1, parityShards: 1, burst: 8 }, 514 / 7, 378127727],
        [{ version: 17, dataShards: 1, parityShards: 5, burst: 11 }, 120, 106984613],
        // The same in the metadata, which then gives 28 data shards.
        [{ version: 18, dataShards: 12, parityShards: 1, burst: 40 }, 108 / 7, 58887553],
        // Zeroed blocks with some rot outvote the true ones.
        [{ version: 19, dataShards: 1, parityShards: 5, burst: 10 }, 488 / 7, 1073741820],
        // A wrong guess fits a parity block's CRC, in a set whose data the hash proves.
        [{ version: 19, dataShards: 2, parityShards: 3, burst: 13 }, 79 / 7, 1073741805],
      ],
    },
  );
});

/** Whether some block is wrong in a way that no block check can see. */
function foolsTheCrc(c) {
  const size = c.layout.blockSize;
  return c
    .pieces(size)
    .some(
      (block, slot) =>
        readHeader(block) &&
        crcSyndrome(block) === 0 &&
        !same(block, c.original.subarray(slot * size, (slot + 1) * size)),
    );
}
