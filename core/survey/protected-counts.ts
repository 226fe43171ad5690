/**
 * Finds the shard counts of a container from Protect where neither parity nor the layout shows them:
 * no set has a spare block, and in an image nothing marks slot 0.
 *
 * The stride gives the set size, and Protect divides a set in few ways. That alone is a guess. The
 * last set confirms it, since its padding stops where the data rows end and the parity rows begin.
 */
import { upTo } from '../basics/ranges';
import { PADDING } from '../format/block';
import { couldBeFitted, fitGeometry, sameShards } from '../format/fit-geometry';
import type { Shards } from '../format/layout';
import type { BlockReader } from './block-reader';
import { guessBurst } from './burst';
import type { FoundBlocks } from './found-blocks';
import { SURE_PADDING } from './size';
import { SlotIndex } from './slot-index';

/** Every way to divide a set into data and parity, the most data first. */
export function divisionsOf(setSize: number): Shards[] {
  return upTo(setSize - 1, 1).map((m) => ({ dataShards: setSize - m, parityShards: m }));
}

/** For each row of a set, how many bytes of padding its block ends in. -1 if it is not valid. */
async function paddingByRow(
  { valid, layout }: FoundBlocks,
  reader: BlockReader,
  sequences: number[],
): Promise<number[]> {
  const index = new SlotIndex(valid);
  const lengths: number[] = [];
  for (const sequence of sequences) {
    const block = await reader.validBlock(index.addressesOf(layout.slotOf(sequence))[0]);
    lengths.push(block?.reverse().findIndex((byte) => byte !== PADDING) ?? -1);
  }
  return lengths;
}

/** The counts that the padding shows, or else Protect's default. It takes both signs to confirm them. */
export async function protectedCounts(
  found: FoundBlocks,
  reader: BlockReader,
  setSize: number,
  lastSequence: number,
): Promise<{ shards: Shards; isConfirmed: boolean } | undefined> {
  const { identity, sample, media } = found;
  const sets = Math.ceil(lastSequence / setSize);
  const divisions = divisionsOf(setSize);
  const sizeOf = ({ dataShards }: Shards): number => sets * dataShards * found.layout.payloadSize;
  const isInterleaved = (shards: Shards): boolean =>
    guessBurst({ ...identity, ...shards }, { blocks: sample.blocks, media }).basis === 'certain';
  if (sets < 2) return undefined;

  const padding = await paddingByRow(found, reader, upTo(setSize, (sets - 1) * setSize + 1));
  // Parity has padding too where all the data rows have it, so it is the drop that counts.
  const padded = divisions.find(
    ({ dataShards: k }) =>
      padding[k] >= 0 && padding[k - 1] >= Math.max(...padding.slice(k)) + SURE_PADDING,
  );
  const shards = padded ?? divisions.find((each) => sameShards(fitGeometry(sizeOf(each)), each));
  const isConfirmed = padded !== undefined && couldBeFitted(padded, sizeOf(padded));
  return shards && isInterleaved(shards) ? { shards, isConfirmed } : undefined;
}
