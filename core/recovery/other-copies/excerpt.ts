/** Content can be *lent* to a container by anything else that holds it: a twin, or a plain copy. */
import { HEADER_SIZE, PADDING } from '../../format/block';
import type { Layout } from '../../format/layout';
import { RangeSet } from '../../basics/ranges';

/** A stretch of the content. The ranges are offsets into `bytes`, and do not overlap. */
export interface Excerpt {
  bytes: Uint8Array;
  /** What a container with the same stored hash trusts. */
  sure: RangeSet;
  guessed: RangeSet;
  /** Whether some of it may have been worked out from the borrower's own parity. */
  usesParity?: boolean;
}

/** Gives what it has of the content from `start` on. Calls may overlap. */
export type ReadExcerpt = (start: number, length: number) => Promise<Excerpt>;

/** A loan of nothing but the padding past the content's end, which is known. */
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
