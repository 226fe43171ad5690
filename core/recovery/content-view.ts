import { type Range, RangeSet } from '../basics/ranges';
import type { GradedReader } from './range-reader';
import type { GradedBytes } from './trust';

/** Reads that follow on each other load ever more ahead, up to this. */
const MOST_AHEAD = 4 << 20;

/** The content for a parser. For as long as its reads go forward, no byte is asked for twice. */
export class ContentView {
  private buffer = new Uint8Array(0);
  private start = 0;
  private end = 0;
  private unsure = new RangeSet();

  constructor(private readonly reader: GradedReader) {}

  get size(): number {
    return this.reader.size;
  }

  /** Past the end of the content are unsure zeros. `bytes` is good until the next call. */
  async read(position: number, length: number): Promise<GradedBytes> {
    const end = position + length;
    if (position < this.start || end > this.end) await this.load(position, end);
    const unsure = new RangeSet(this.unsure.within(position, end));
    return { bytes: this.buffer.subarray(position - this.start, end - this.start), unsure };
  }

  private async load(from: number, to: number): Promise<void> {
    const { unit } = this.reader;
    const start = from - (from % unit);
    const follows = start >= this.start && start <= this.end;
    const ahead = follows ? Math.min(2 * (this.end - this.start), MOST_AHEAD) : 0;
    const end = Math.ceil(Math.max(to, start + ahead) / unit) * unit;
    const kept = follows
      ? this.buffer.subarray(start - this.start, this.end - this.start)
      : new Uint8Array();
    const next = start + kept.length;
    const unsure = new RangeSet(this.unsure.within(start, next));
    if (this.buffer.length < end - start) this.buffer = new Uint8Array(end - start);
    this.buffer.set(kept);
    [this.start, this.end] = [0, 0];
    const read = await this.reader.read(next, this.buffer.subarray(kept.length, end - start));
    this.buffer.fill(0, kept.length + read.bytes.length, end - start);
    for (const range of [...read.unsure, [next + read.bytes.length, end] as Range])
      unsure.add(...range);
    [this.start, this.end, this.unsure] = [start, end, unsure];
  }
}
