/**
 * Decides, in one pass, which bytes of a stream a survey may want to read.
 *
 * Valid blocks alone are not enough. A block with a rotten header is still of use to the methods of
 * recovery, and a finding says what lies in the place of a lost one. So two things are wanted:
 *
 * - The *margin* around anything that starts like a block, whatever its CRC.
 * - A container's *span*: where its other blocks would lie if it were in one piece. A sequence number
 *   tells how far that reaches back, and metadata how far it reaches on. In a fragmented image a span
 *   is mostly other files, so spans share an allowance that grows with the blocks found.
 */
import { RangeSet } from '../../basics/ranges';
import {
  blockSizeOf,
  crcSyndrome,
  HEADER_SIZE,
  SEQUENCE_AT,
  type Version,
} from '../../format/block';
import { readMetadata } from '../../format/metadata';
import { toggleMask } from '../../io/mask';

/** Eight of the largest blocks. */
export const MARGIN = 32 << 10;
/** So much of the start is always kept, which is all of a small stream. */
const START = 4 << 20;
const FIRST_ALLOWANCE = 16 << 20;
/** The last group of an interleaved container has gaps. Room for them is at most this. */
const MOST_GAPS = 1 << 20;

/** About how long the container of a valid metadata block is. */
function lengthOf(block: Uint8Array): number {
  const { contentSize = 0, dataShards, parityShards = 0 } = readMetadata(block);
  const dataBlocks = contentSize / (block.length - HEADER_SIZE);
  const length = Math.ceil(dataBlocks * (1 + parityShards / (dataShards || 1))) * block.length;
  return length + Math.min(length, MOST_GAPS);
}

export class Wanted {
  /** How many block headers have been seen. */
  headers = 0;
  /** Where the furthest container would end. */
  reach = 0;
  private readonly margins = new RangeSet([[0, START]]);
  private readonly spans = new RangeSet();
  private allowance = FIRST_ALLOWANCE;
  /** What the present run of headers has added already, so that most headers add nothing. */
  private marginEnd = 0;
  private spanStart = Infinity;

  constructor(private readonly mask?: Uint8Array) {}

  /** Notes the header at `at`, which is `offset` in the stream. Offsets below `undecided` are past. */
  note(bytes: Uint8Array, at: number, version: Version, offset: number, undecided: number): void {
    const { mask } = this;
    const size = blockSizeOf(version);
    this.headers++;
    this.allowance += size;
    if (offset > this.marginEnd) this.spanStart = Infinity;
    if (offset + size + MARGIN > this.marginEnd)
      this.margins.add(offset - MARGIN, (this.marginEnd = offset + size + 1.5 * MARGIN));

    let sequence = 0;
    for (let i = SEQUENCE_AT; i < HEADER_SIZE; i++)
      sequence = sequence * 256 + (bytes[at + i] ^ (mask?.[i] ?? 0));
    const start = Math.max(offset - sequence * size, undecided);
    if (start < this.spanStart) this.spans.add((this.spanStart = start), offset);
    if (sequence > 0 || at + size > bytes.length) return;
    const block = toggleMask(bytes.slice(at, at + size), size, mask);
    if (crcSyndrome(block) !== 0) return;
    const end = offset + lengthOf(block);
    this.spans.add(offset, end);
    this.reach = Math.max(this.reach, end);
  }

  /** Wants `[start, end)` whatever it holds. */
  add(start: number, end: number): void {
    this.margins.add(start, end);
  }

  /** Whether to keep `[start, end)`, which may be paid for from the allowance. */
  claim(start: number, end: number): boolean {
    if (this.margins.overlaps(start, end)) return true;
    if (this.allowance < end - start || !this.spans.overlaps(start, end)) return false;
    this.allowance -= end - start;
    return true;
  }
}
