/** What other copies of the content have for a stretch of it. */
import { RangeSet } from '../../basics/ranges';
import { HEADER_SIZE, PADDING } from '../../format/block';
import type { Layout } from '../../format/layout';

/** The ranges are offsets into `bytes`, and do not overlap. */
export interface Excerpt {
  bytes: Uint8Array;
  /** What a container with the same stored hash trusts. */
  sure: RangeSet;
  guessed: RangeSet;
  /** Whether some of it may have been worked out from the parity of the container that asks. */
  usesParity?: boolean;
}

/** Gives what it has of the content from `start` on. Calls may overlap. */
export type ReadExcerpt = (start: number, length: number) => Promise<Excerpt>;

/** An excerpt of nothing but the padding past the content's end, which is known. */
export function emptyExcerpt(start: number, length: number, contentSize: number): Excerpt {
  const end = Math.max(0, contentSize - start);
  const bytes = new Uint8Array(length).fill(PADDING, end);
  return { bytes, sure: new RangeSet([[end, length]]), guessed: new RangeSet() };
}

/** One data row of a set, from that set's content. Only its payload means anything. */
export function rowOf(
  { blockSize, payloadSize }: Layout,
  content: Uint8Array,
  row: number,
): Uint8Array {
  const block = new Uint8Array(blockSize);
  block.set(content.subarray(row * payloadSize, (row + 1) * payloadSize), HEADER_SIZE);
  return block;
}
