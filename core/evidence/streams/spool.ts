import { NumberList } from '../../basics/number-list';
import { firstIndex, RangeSet } from '../../basics/ranges';
import type { Scratch } from '../../io/files';
import { readFully, type View } from '../../io/source';

/**
 * What is kept of a stream, at the offsets that it had there. The kept pieces lie end to end in a
 * scratch file, so they take no more room on a drive that has no sparse files. All else reads as zeros.
 */
export class Spool {
  private size = 0;
  private scratchSize = 0;
  /** For each run of kept bytes, its offset in the stream and in the scratch file. */
  private readonly starts = new NumberList();
  private readonly places = new NumberList();
  private readonly kept = new RangeSet();
  private readonly dropped = new RangeSet();

  constructor(private readonly scratch: Scratch) {}

  async keep(bytes: Uint8Array): Promise<void> {
    if (!this.kept.has(this.size - 1)) {
      this.starts.push(this.size);
      this.places.push(this.scratchSize);
    }
    await this.scratch.write(this.scratchSize, bytes);
    this.scratchSize += bytes.length;
    this.kept.add(this.size, (this.size += bytes.length));
  }

  /** Zeros take no room, and yet are known. */
  addZeros(count: number): void {
    this.size += count;
  }

  drop(count: number): void {
    this.dropped.add(this.size, (this.size += count));
  }

  view(): View {
    const { size, kept, dropped, starts, places, scratch } = this;
    return {
      size,
      unallocated: (start, end) => kept.holes(start, Math.min(end, size)),
      notKept: (start, end) => dropped.within(start, end),
      async read(position, into) {
        const count = Math.max(0, Math.min(into.length, size - position));
        into.fill(0, 0, count);
        for (const [from, to] of [...kept.within(position, position + count)]) {
          const run = firstIndex(starts.length, (i) => starts.at(i) > from) - 1;
          const piece = into.subarray(from - position, to - position);
          await readFully(scratch, places.at(run) + from - starts.at(run), piece);
        }
        return count;
      },
    };
  }
}
