/**
 * Works out how many sets a container has. The stored size says so, if the metadata is sound and the
 * size is believable. Otherwise the highest sequence numbers found do, and the length of the file or
 * a size in damaged metadata may show that the end is missing.
 */
import { PADDING } from '../format/block';
import type { BlockReader } from './block-reader';
import type { Layout } from '../format/layout';
import type { Extents } from './extents';
import type { Placement } from './placement';
import type { StoredMetadata } from './stored-metadata';

export interface Size {
  setCount: number;
  /** Undefined when it has to come from the padding. */
  contentSize?: number;
  /**
   * Why the size is not to be relied on:
   * - `damaged`: it is from damaged metadata, and the blocks end before it.
   * - `impossible`: the stored size is more than the version can hold.
   * - `unsupported`: it is out of all proportion to the blocks found.
   * - `strays`: there is no size, and some blocks are not placed by their numbers.
   */
  sizeDoubt?: 'damaged' | 'impossible' | 'unsupported' | 'strays';
}

/** Whether there are signs of content past the sets that are counted. */
export function mayGoOn({ sizeDoubt }: Size): boolean {
  return sizeDoubt === 'unsupported' || sizeDoubt === 'strays';
}

/** A size or number is believed up to the larger of these, so no claim can cause a huge output. */
const ALWAYS_BELIEVED = 8 << 20;
const BELIEVED_MULTIPLE = 256;
/** It takes so many bytes of padding to overrule a size from damaged metadata. */
const SURE_PADDING = 3;

/** How many sets it takes to have this extent. One that wraps into a new row shows a full group. */
function setsReachedBy(layout: Layout, extents: Extents, index: number): number {
  const sequence = layout.sequenceAt(extents.endSlot(index) - 1);
  const set = layout.setOf(sequence);
  const column = set % layout.groupWidth;
  const coversRowBefore = layout.rowOf(sequence) > 0 && extents.count(index) > column + 1;
  return coversRowBefore ? set - column + layout.groupWidth : set + 1;
}

/** Whether the last data block of so many sets is valid, and ends in so many bytes of padding. */
async function endsInPadding(
  placement: Placement,
  reader: BlockReader,
  sets: number,
  bytes: number,
): Promise<boolean> {
  const { layout } = placement;
  if (sets === 0) return false;
  const [address] = placement.validAddresses(
    layout.slotOf(layout.sequenceOf(sets - 1, layout.dataShards - 1)),
  );
  if (address === undefined) return false;
  return (await reader.block(address)).subarray(-bytes).every((byte) => byte === PADDING);
}

/**
 * With no size stored and no padding at the end, a file that goes on just as far as some longer
 * container would was likely that container. Returns how many sets there are then.
 */
async function withWreckedTail(
  placement: Placement,
  reader: BlockReader,
  sets: number,
): Promise<number> {
  const { layout, origin } = placement;
  const slots = Math.ceil((reader.media.partAt(origin).end - origin) / layout.blockSize);
  if (!placement.startsSource || sets === 0) return sets;
  const byLength = layout.setOf(layout.sequenceAt(slots - 1)) + 1;
  if (byLength <= sets || layout.slotCount(byLength) !== slots) return sets;
  return (await endsInPadding(placement, reader, sets, 1)) ? sets : byLength;
}

/** The largest content that the blocks found could be a part of, within reason. */
function mostBelieved({ layout, valid, segments, startsSource, media }: Placement): number {
  const believable = Math.max(
    ALWAYS_BELIEVED,
    BELIEVED_MULTIPLE * valid.blockCount * layout.payloadSize,
    startsSource || valid.length === 0 ? media.size : 0,
    segments.blockCount * layout.payloadSize,
  );
  return Math.min(believable, layout.maxContentSize);
}

/** The stored size, if the metadata is sound or a hash will check it. */
function statedSize({ segments }: Placement, metadata?: StoredMetadata): number | undefined {
  if (!metadata || metadata.condition === 'doubtful') return undefined;
  if (metadata.condition === 'provable' && !metadata.fields.hash) return undefined;
  const { contentSize } = metadata.fields;
  // Old rsbx stored 0 as the size of a device.
  return contentSize === 0 && segments.length > 0 ? undefined : contentSize;
}

/** The sets that the blocks reach, leaving out any number past `mostSets`. */
function sizeByBlocks({ layout, segments, valid, damaged }: Placement, mostSets: number): Size {
  const size: Size = { setCount: 0 };
  for (const extents of [valid, damaged]) {
    for (let i = 0; i < extents.length; i++) {
      // A damaged header's number counts only where its neighbours bear it out. Its last byte is
      // asked about, since after dropped bytes the block before reaches into it.
      const lastByte = extents.address(i) + layout.blockSize - 1;
      if (extents === damaged && segments.blockAt(lastByte)?.slot !== extents.slot(i)) continue;
      const sets = setsReachedBy(layout, extents, i);
      if (sets > mostSets) size.sizeDoubt = 'strays';
      else size.setCount = Math.max(size.setCount, sets);
    }
  }
  return size;
}

export async function measure(
  placement: Placement,
  reader: BlockReader,
  metadata: StoredMetadata | undefined,
): Promise<Size> {
  const { layout, damaged } = placement;
  const most = mostBelieved(placement);
  const stated = statedSize(placement, metadata);
  if (stated !== undefined && stated <= most)
    return { setCount: layout.setCount(stated), contentSize: stated };

  const size = sizeByBlocks(placement, layout.setCount(most));
  if (stated === undefined) size.setCount = await withWreckedTail(placement, reader, size.setCount);
  else size.sizeDoubt = stated > layout.maxContentSize ? 'impossible' : 'unsupported';

  // A size in damaged metadata counts only as a sign that the end is cut off.
  const claimed = metadata?.fields.contentSize ?? 0;
  const isCut =
    !size.sizeDoubt &&
    layout.setCount(claimed) > size.setCount &&
    !(await endsInPadding(placement, reader, size.setCount, SURE_PADDING));
  if (isCut && claimed <= most)
    return { setCount: layout.setCount(claimed), contentSize: claimed, sizeDoubt: 'damaged' };
  if (isCut && claimed <= layout.maxContentSize) size.sizeDoubt = 'unsupported';
  const nothingPlaced =
    size.setCount === 0 && (damaged.length > 0 || metadata?.condition !== 'valid');
  if (nothingPlaced) size.sizeDoubt ??= 'strays';
  return size;
}
