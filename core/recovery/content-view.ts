import { RangeSet } from '../basics/ranges';
import type { Assessment } from './assessment';
import type { RangeReader } from './range-reader';

/** Reads that follow on each other load ever more ahead, up to this. */
const MOST_AHEAD = 4 << 20;

/** What a view reads through. It may come to know more as it goes. */
export interface BestReader {
  readonly current: RangeReader;
  read: RangeReader['read'];
}

/** The content for a parser: the best bytes of any range, and which of them are not trusted. */
export class ContentView {
  private buffer = new Uint8Array(0);
  private start = 0;
  private end = 0;
  private unsure = new RangeSet();
  private known?: { assessment?: Assessment; lost: RangeSet };

  constructor(private readonly reader: BestReader) {}

  get size(): number {
    return this.reader.current.size;
  }

  /** Past the end of the content are untrusted zeros. `bytes` is good until the next call. */
  async read(position: number, length: number): Promise<{ bytes: Uint8Array; unsure: RangeSet }> {
    const end = position + length;
    if (position < this.start || end > this.end) await this.load(position, end);
    const unsure = new RangeSet(this.unsure.within(position, end));
    return { bytes: this.buffer.subarray(position - this.start, end - this.start), unsure };
  }

  /** How many bytes of the range are known to be lost or guessed. Without an assessment, reading may find more. */
  untrustedBytes(start: number, end: number): number {
    const { assessment } = this.reader.current;
    if (!this.known || this.known.assessment !== assessment)
      this.known = { assessment, lost: new RangeSet(assessment?.lost) };
    let count = Math.max(0, end - Math.max(start, this.size));
    for (const [from, to] of this.known.lost.within(start, Math.min(end, this.size)))
      count += to - from;
    return count;
  }

  /** A set is healed as a whole, so whole sets are kept. */
  private async load(from: number, to: number): Promise<void> {
    const { setContent } = this.reader.current.container.layout;
    const start = from - (from % setContent);
    const follows = from >= this.start && start <= this.end;
    const ahead = follows ? Math.min(2 * (this.end - this.start), MOST_AHEAD) : 0;
    const end = Math.ceil(Math.max(to, start + ahead) / setContent) * setContent;
    if (this.buffer.length < end - start) this.buffer = new Uint8Array(end - start);
    [this.start, this.end] = [0, 0];
    const { count, unsure } = await this.reader.read(start, this.buffer.subarray(0, end - start));
    this.buffer.fill(0, count, end - start);
    unsure.add(start + count, end);
    [this.start, this.end, this.unsure] = [start, end, unsure];
  }
}
