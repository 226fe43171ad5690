import { WindowBuffer } from '../erasure/window-buffer';
import { RangeSet } from '../ranges';
import type { Container } from '../survey/container';
import { type Assessment, firstPolicy } from './assessment';
import { contentRanges, contentSizeOf, unsureRows } from './content-pass';
import { Healer } from './healer';

/** Reads any range of one container's content, touching only the sets that it needs. */
export class RangeReader {
  /** The corrupt sets that are counted already. */
  private readonly seen = new RangeSet();
  corruptBlocks = 0;
  private queue: Promise<unknown> = Promise.resolve();

  private constructor(
    readonly container: Container,
    readonly size: number,
    private readonly healer: Healer,
    private readonly buffer: WindowBuffer,
    readonly assessment?: Assessment,
  ) {}

  static async create(container: Container, assessment?: Assessment): Promise<RangeReader> {
    const policy = assessment?.policy ?? { ...firstPolicy(container), weighRivals: true };
    const healer = new Healer(container, policy);
    const size = assessment?.contentSize ?? (await contentSizeOf(container, policy));
    const buffer = await WindowBuffer.create(container, container.layout, container.setCount);
    return new RangeReader(container, size, healer, buffer, assessment);
  }

  /** Fills `into` up to the content's end with the best bytes, and says which are lost or guessed. */
  read(position: number, into: Uint8Array): Promise<{ count: number; unsure: RangeSet }> {
    const result = this.queue.then(() => this.readAlone(position, into));
    this.queue = result.catch(() => undefined);
    return result;
  }

  private async readAlone(
    position: number,
    into: Uint8Array,
  ): Promise<{ count: number; unsure: RangeSet }> {
    const { buffer } = this;
    const { layout } = this.container;
    const end = Math.min(position + into.length, this.size);
    const unsure = new RangeSet();
    if (end <= position) return { count: 0, unsure };
    const hash = this.assessment?.hash;
    if (hash === 'mismatch' || (hash !== 'match' && this.container.shardsInDoubt))
      unsure.add(position, end);
    for (const window of buffer.windows(
      Math.floor(position / layout.setContent),
      layout.setCount(end),
    )) {
      const { hardSets, corrupt } = await this.healer.read(window, buffer);
      for (const [set, blocks] of corrupt) {
        if (!this.seen.has(set)) this.corruptBlocks += blocks;
        this.seen.add(set);
      }
      for (const hard of this.assessment?.outcome === 'verified' ? [] : hardSets) {
        for (const [from, to] of contentRanges(layout, hard.set, unsureRows(hard))) {
          unsure.add(Math.max(from, position), Math.min(to, end));
        }
      }
      buffer.gather();
      const base = window.firstSet * layout.setContent;
      const [from, to] = [
        Math.max(base, position),
        Math.min(base + window.sets * layout.setContent, end),
      ];
      into.set(buffer.content.subarray(from - base, to - base), from - position);
    }
    return { count: end - position, unsure };
  }
}
