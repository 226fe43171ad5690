import { WindowBuffer } from '../erasure/window-buffer';
import { RangeSet } from '../basics/ranges';
import type { Container } from '../survey/container';
import { carefulPolicy } from './assess';
import type { Assessment } from './assessment';
import { contentRanges, contentSizeOf } from './content-pass';
import type { HardSet } from './hard-set';
import { Healer } from './healer';
import { isTrusted } from './trust';

/**
 * Reads any range of one container's content, touching only the sets that it needs. With an
 * assessment it goes by that one's grades. Without, it grades each set as it reads it.
 */
export class RangeReader {
  /** The corrupt sets that are counted already. */
  private readonly seen = new RangeSet();
  private readonly lost: RangeSet;
  corruptBlocks = 0;
  private queue: Promise<unknown> = Promise.resolve();

  private constructor(
    readonly container: Container,
    readonly size: number,
    private readonly healer: Healer,
    private readonly buffer: WindowBuffer,
    readonly assessment?: Assessment,
  ) {
    this.lost = new RangeSet(assessment?.lost);
  }

  static async create(container: Container, assessment?: Assessment): Promise<RangeReader> {
    const policy = assessment?.policy ?? carefulPolicy(container);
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

  private untrustedRows({ support, contradicted }: HardSet): number[] {
    const hashMatches = this.assessment?.hash === 'match';
    const inDoubt = contradicted.length > 0 && !this.assessment;
    return support.flatMap((each, row) => (isTrusted(each, { hashMatches, inDoubt }) ? [] : [row]));
  }

  private async readAlone(
    position: number,
    into: Uint8Array,
  ): Promise<{ count: number; unsure: RangeSet }> {
    const { buffer } = this;
    const { layout } = this.container;
    const end = Math.min(position + into.length, this.size);
    const unsure = new RangeSet(this.lost.within(position, end));
    if (end <= position) return { count: 0, unsure };
    // Only a pass over all the content can tell how far these doubts reach.
    const { fittingShards, otherEncodings } = this.container;
    const isDoubted = fittingShards !== undefined || otherEncodings.length > 0;
    if (!this.assessment && !isTrusted('crc', { inDoubt: isDoubted })) unsure.add(position, end);
    for (const window of buffer.windows(
      Math.floor(position / layout.setContent),
      layout.setCount(end),
    )) {
      const { hardSets, corrupt } = await this.healer.read(window, buffer);
      for (const [set, blocks] of corrupt) {
        if (!this.seen.has(set)) this.corruptBlocks += blocks;
        this.seen.add(set);
      }
      for (const hard of hardSets) {
        for (const [from, to] of contentRanges(layout, hard.set, this.untrustedRows(hard)))
          unsure.add(Math.max(from, position), Math.min(to, end));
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
