import { requireBytes } from '../basics/arguments';
import { sameBytes } from '../basics/bytes';
import type { Range } from '../basics/ranges';
import type { Sink } from './source';

/** Zeros are left out in aligned pieces of this size. Smaller holes would only fragment a file. */
const PIECE = 16 << 10;
const ZEROS = new Uint8Array(PIECE);

/**
 * Writes to a file that starts empty, and leaves holes for its zeros. Where a drive has no holes,
 * the system fills them in. Zeros that may have to replace something are written like any bytes.
 */
export class SparseWriter implements Sink {
  /** Nothing has been written from here on. */
  private untouchedFrom = 0;
  /** The size that the file would have if its zeros had been written. */
  private size = 0;

  constructor(private readonly file: Sink) {}

  async write(position: number, bytes: Uint8Array): Promise<void> {
    requireBytes('The bytes', bytes);
    if (bytes.length === 0) return;
    const ranges = this.rangesToWrite(position, bytes);
    const last = ranges.at(-1);
    if (last) this.untouchedFrom = Math.max(this.untouchedFrom, position + last[1]);
    this.size = Math.max(this.size, position + bytes.length);
    for (const [from, to] of ranges)
      await this.file.write(position + from, bytes.subarray(from, to));
  }

  async truncate(size: number): Promise<void> {
    await this.file.truncate(size);
    this.untouchedFrom = Math.min(this.untouchedFrom, size);
    this.size = size;
  }

  /** Gives the file its full length, in case it ends in a hole. */
  async finish(): Promise<void> {
    if (this.size > this.untouchedFrom) await this.file.truncate(this.size);
  }

  /** The ranges are within `bytes`. Ordinary data is told by its first byte, and stays in one range. */
  private rangesToWrite(position: number, bytes: Uint8Array): Range[] {
    const ranges: Range[] = [];
    for (let from = 0, to; from < bytes.length; from = to) {
      to = Math.min(bytes.length, from + PIECE - ((position + from) % PIECE));
      const isHole =
        bytes[from] === 0 &&
        position + from >= this.untouchedFrom &&
        sameBytes(bytes.subarray(from, to), ZEROS.subarray(0, to - from));
      if (isHole) continue;
      const start = ranges.at(-1)?.[1] === from ? ranges.pop()![0] : from;
      ranges.push([start, to]);
    }
    return ranges;
  }
}
