/**
 * Works out how many sets a container has. The stored size says so, if the metadata is sound and the
 * size is believable. Otherwise the highest sequence numbers found do, and the length of the file or
 * a size in damaged metadata may show that the end is missing.
 */
import { PADDING } from '../format/block';
import type { Layout } from '../format/layout';
import type { BlockReader } from './block-reader';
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
   * - `strays`: there is no size, and some sequence numbers are too high, or none is usable.
   * - `unmarked`: there is no size or hash, and other bytes follow a last block that has no padding.
   */
  sizeDoubt?: 'damaged' | 'impossible' | 'unsupported' | 'strays' | 'unmarked';
}

/** Whether there are signs of content past the sets that are counted. */
export function mayGoOn({ sizeDoubt }: Size): boolean {
  return sizeDoubt === 'unsupported' || sizeDoubt === 'strays' || sizeDoubt === 'unmarked';
}

/**
 * A false size or sequence number must not cause a huge output. Content is believed up to this many
 * bytes however little of it was found.
 */
const ALWAYS_BELIEVED_BYTES = 8 << 20;
/** Beyond that, it is believed up to this many times the payload of the valid blocks. */
const BELIEVED_MULTIPLE = 256;
/** This many final bytes of padding mark the true end, and overrule a size from damaged metadata. */
export const SURE_PADDING = 3;

/**
 * The least number of sets that a container with this extent has. An extent that runs on from one
 * row into the next has crossed no gap, so its group is full.
 */
function setsReachedBy(layout: Layout, extents: Extents, index: number): number {
  const sequence = layout.sequenceAt(extents.endSlot(index) - 1);
  const set = layout.setOf(sequence);
  const column = set % layout.groupWidth;
  const coversRowBefore = layout.rowOf(sequence) > 0 && extents.count(index) > column + 1;
  return coversRowBefore ? set - column + layout.groupWidth : set + 1;
}

/** Whether the last data block of the first `sets` sets is valid and ends in `bytes` of padding. */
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
  const block = await reader.validBlock(address);
  return block?.subarray(-bytes).every((byte) => byte === PADDING) ?? false;
}

/**
 * Raises `sets`, the count that the blocks reach, where the last sets seem to be destroyed: the file
 * has exactly the length of a container with more sets, and the blocks do not end in padding.
 */
async function extendToFileLength(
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

/** Whether content without parity stops, with no padding, at a block that more could have followed. */
async function isEndUnmarked(
  placement: Placement,
  reader: BlockReader,
  sets: number,
): Promise<boolean> {
  const { layout, media } = placement;
  if (layout.parityShards > 0 || sets === 0) return false;
  const isFollowed = (address: number): boolean =>
    address + 2 * layout.blockSize <= media.partAt(address).end;
  const lastBlocks = placement.validAddresses(layout.slotOf(sets));
  if (lastBlocks.length === 0 || !lastBlocks.every(isFollowed)) return false;
  return !(await endsInPadding(placement, reader, sets, 1));
}

/** The largest content size, in bytes, that the blocks found and the sources make believable. */
function largestBelievableSize({
  layout,
  valid,
  segments,
  startsSource,
  media,
}: Placement): number {
  const believable = Math.max(
    ALWAYS_BELIEVED_BYTES,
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
      // A damaged header's number counts only if a segment puts the same slot there. The block is
      // looked up by its last byte, since after dropped bytes the block before overlaps its start.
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
  const maxSize = largestBelievableSize(placement);
  const stated = statedSize(placement, metadata);
  if (stated !== undefined && stated <= maxSize)
    return { setCount: layout.setCount(stated), contentSize: stated };

  const size = sizeByBlocks(placement, layout.setCount(maxSize));
  if (stated === undefined)
    size.setCount = await extendToFileLength(placement, reader, size.setCount);
  else size.sizeDoubt = stated > layout.maxContentSize ? 'impossible' : 'unsupported';

  // A size in damaged metadata counts only as a sign that the end is cut off.
  const claimed = metadata?.fields.contentSize ?? 0;
  const isCut =
    !size.sizeDoubt &&
    layout.setCount(claimed) > size.setCount &&
    !(await endsInPadding(placement, reader, size.setCount, SURE_PADDING));
  if (isCut && claimed <= maxSize)
    return { setCount: layout.setCount(claimed), contentSize: claimed, sizeDoubt: 'damaged' };
  if (isCut && claimed <= layout.maxContentSize) size.sizeDoubt = 'unsupported';
  // A count of zero means empty content only with valid metadata and no damaged blocks.
  const nothingPlaced =
    size.setCount === 0 && (damaged.length > 0 || metadata?.condition !== 'valid');
  if (nothingPlaced) size.sizeDoubt ??= 'strays';
  if (!metadata?.fields.hash && (await isEndUnmarked(placement, reader, size.setCount)))
    size.sizeDoubt ??= 'unmarked';
  return size;
}
