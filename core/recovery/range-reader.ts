/**
 * Reads any range of one container's content, touching only the sets that it needs, and grades the
 * very bytes that it read. With an assessment, those that are what the assessment read keep its grades,
 * and all others are unsure. Without one, each set is graded by its own CRCs and parity.
 */
import { type Range, RangeSet } from '../basics/ranges';
import { WindowBuffer } from '../erasure/window-buffer';
import { Fingerprints } from './fingerprints';
import { Healer } from './healer';
import { contentSizeOf } from './read-content';
import { type Subject, type Surveyed, withContainer } from './subject';
import { type GradedBytes, unsureContent } from './trust';

/** Content that can be read by range. */
export interface GradedReader {
  readonly size: number;
  /** Reads that are multiples of this waste nothing. */
  readonly unit: number;
  /** Fills `into` up to the content's end with the best bytes, and returns that part of it. */
  read(position: number, into: Uint8Array): Promise<GradedBytes>;
}

export class RangeReader implements GradedReader {
  /** All that it has given without trusting it. */
  readonly unsure = new RangeSet();
  /** The content that has read otherwise than for the assessment. */
  readonly changed = new RangeSet();
  corruptBlocks = 0;
  /** The corrupt sets that are counted already. */
  private readonly seen = new RangeSet();
  private readonly lost: RangeSet;
  private queue: Promise<unknown> = Promise.resolve();

  private constructor(
    readonly subject: Subject,
    readonly size: number,
    private readonly healer: Healer,
    private readonly buffer: WindowBuffer,
  ) {
    this.lost = new RangeSet(subject.assessment?.lost);
  }

  static async create(subject: Subject): Promise<RangeReader> {
    const { container, assessment } = subject;
    const policy = assessment?.policy ?? { name: 'careful' };
    const healer = new Healer(container, policy);
    const size = assessment?.contentSize ?? (await contentSizeOf(container, policy));
    const buffer = await WindowBuffer.create(container, container.layout, container.setCount);
    return new RangeReader(subject, size, healer, buffer);
  }

  get unit(): number {
    return this.subject.container.layout.setContent;
  }

  /** Whether any block or byte has read otherwise than the subject says. */
  get disagrees(): boolean {
    return this.changed.size > 0 || this.healer.changes.any;
  }

  /** The container, less the blocks that have failed in these reads. */
  get found(): Surveyed {
    return withContainer(this.subject, this.healer.changes.applied());
  }

  /** Calls may overlap. */
  read(position: number, into: Uint8Array): Promise<GradedBytes> {
    const result = this.queue.then(() => this.readAlone(position, into));
    this.queue = result.catch(() => undefined);
    return result;
  }

  private async readAlone(position: number, into: Uint8Array): Promise<GradedBytes> {
    const { buffer, unit } = this;
    const { container, assessment } = this.subject;
    const end = Math.min(position + into.length, this.size);
    const bytes = into.subarray(0, Math.max(0, end - position));
    const unsure = new RangeSet(this.lost.within(position, end));
    if (end <= position) return { bytes, unsure };

    const prints = new Fingerprints(container.setCount);
    const sets: Range = [Math.floor(position / unit), Math.ceil(end / unit)];
    for (const window of buffer.windows(...(assessment ? prints.widen(...sets) : sets))) {
      const { hardSets, corrupt } = await this.healer.read(window, buffer);
      for (const [set, blocks] of corrupt) {
        if (!this.seen.has(set)) this.corruptBlocks += blocks;
        this.seen.add(set);
      }
      if (assessment) prints.add(buffer);
      else
        for (const range of unsureContent(container, window, hardSets).within(position, end))
          unsure.add(...range);
      const base = window.firstSet * unit;
      const [from, to] = [Math.max(base, position), Math.min(base + window.sets * unit, end)];
      if (from < to) into.set(buffer.content.subarray(from - base, to - base), from - position);
    }
    for (const [from, to] of prints.differingFrom(assessment?.fingerprints ?? prints)) {
      this.changed.add(from * unit, to * unit);
      unsure.add(Math.max(from * unit, position), Math.min(to * unit, end));
    }
    for (const range of unsure) this.unsure.add(...range);
    return { bytes, unsure };
  }
}
