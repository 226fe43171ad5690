/** Whole blocks as they were first written, wherever an assessment trusts their bytes. */
import { WindowBuffer } from '../erasure/window-buffer';
import { planOutdated } from '../basics/errors';
import { HEADER_SIZE, PADDING } from '../format/block';
import { SetWindow } from '../format/window';
import { upTo } from '../basics/ranges';
import type { Container } from '../survey/container';
import type { Task } from '../basics/task';
import type { Assessment } from './assessment';
import { Healer } from './healer';
import { isTrusted } from './trust';

/** Adjacent slots belong to different sets, so `blockAt` keeps sets up to this size in all. */
const CACHED_BYTES = 16 << 20;

export class TrustedBlocks {
  private readonly healer: Healer;
  private readonly cachedSets = new Map<number, Uint8Array>();
  private buffer?: WindowBuffer;
  private queue: Promise<unknown> = Promise.resolve();

  /** With `skipWhole`, sets that have all their blocks are taken as they are, unchecked. */
  constructor(
    private readonly container: Container,
    private readonly assessment: Assessment,
    { skipWhole, ...task }: Task & { skipWhole?: boolean } = {},
  ) {
    this.healer = new Healer(container, { ...assessment.policy, skipWhole }, task);
  }

  /**
   * Fills the buffer, and marks in its `failures` the cells that are not trusted. The others still
   * need sealing. Throws if the sources now give less than they did for the assessment.
   */
  async load(window: SetWindow, buffer: WindowBuffer): Promise<void> {
    const { untrusted, provenByHash } = this.assessment.grades;
    const { layout } = this.container;
    const { hardSets } = await this.healer.read(window, buffer);
    for (const { set, support } of hardSets) {
      support.forEach((each, row) => {
        const slot = layout.slotOf(layout.sequenceOf(set, row));
        const wasWeak = untrusted.has(slot) || provenByHash.has(slot);
        if (!isTrusted(each, {}) && !wasWeak) throw planOutdated();
      });
    }
    buffer.failures.fill(0);
    for (const [cell] of window.cellsOf(untrusted)) buffer.failures[cell] = 1;
    this.completeProvenSets(buffer);
  }

  /** The sealed block of one slot. Undefined if it is not trusted. Calls may overlap. */
  blockAt(slot: number): Promise<Uint8Array | undefined> {
    const block = this.queue.then(() => this.workOut(slot));
    this.queue = block.catch(() => undefined);
    return block;
  }

  /** The hash proves only the content, so the padding and the parity of those sets are made anew. */
  private completeProvenSets(buffer: WindowBuffer): void {
    const { window, layout } = buffer;
    const { grades, contentSize } = this.assessment;
    const sets = new Set<number>();
    for (const [cell, slot] of window.cellsOf(grades.provenByHash)) {
      const [set, row] = [window.setAt(cell), layout.rowOf(layout.sequenceAt(slot))];
      const contentLeft = Math.max(0, contentSize - layout.contentOffset(set, row));
      if (row < layout.dataShards) buffer.cells(cell).fill(PADDING, HEADER_SIZE + contentLeft);
      sets.add(set);
    }
    const parityRows = upTo(layout.parityShards, layout.dataShards);
    for (const set of sets) {
      buffer.refreshSyndromes(set);
      buffer.rebuild(set, parityRows);
    }
  }

  private async workOut(slot: number): Promise<Uint8Array | undefined> {
    const { container, cachedSets } = this;
    const { layout, health } = container;
    const { untrusted, metadata } = this.assessment.grades;
    if (!health.used.has(slot) || untrusted.has(slot)) return undefined;
    const sequence = layout.sequenceAt(slot);
    if (sequence === 0) return metadata;
    const set = layout.setOf(sequence);
    let blocks = cachedSets.get(set);
    if (!blocks) {
      const buffer = (this.buffer ??= await WindowBuffer.create(container, layout, 1));
      await this.load(new SetWindow(layout, set, 1, 1), buffer);
      buffer.seal();
      if (cachedSets.size * buffer.blocks.length > CACHED_BYTES) cachedSets.clear();
      cachedSets.set(set, (blocks = buffer.blocks.slice()));
    }
    const start = layout.rowOf(sequence) * layout.blockSize;
    return blocks.slice(start, start + layout.blockSize);
  }
}
