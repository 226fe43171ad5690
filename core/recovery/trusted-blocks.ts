/** Whole blocks as they were first written, wherever an assessment trusts their bytes. */
import { upTo } from '../basics/ranges';
import { type Task, taskOf } from '../basics/task';
import { WindowBuffer } from '../erasure/window-buffer';
import { HEADER_SIZE, PADDING } from '../format/block';
import { SetWindow } from '../format/window';
import { Changes } from '../survey/changes';
import type { Container } from '../survey/container';
import type { Assessment } from './assessment';
import { Fingerprints, ReadsDiffer } from './fingerprints';
import { Healer } from './healer';
import type { AssessedSubject } from './subject';
import { isTrusted } from './trust';

/** Adjacent slots belong to different sets, so `blockAt` keeps sets up to this size in all. */
const CACHED_BYTES = 16 << 20;

/** Fills a buffer with blocks that still need sealing, and marks in its `failures` those not to write. */
export type LoadBlocks = (window: SetWindow, buffer: WindowBuffer) => Promise<void>;

export class TrustedBlocks {
  private readonly healer: Healer;
  private readonly cachedSets = new Map<number, Uint8Array>();
  private buffer?: WindowBuffer;
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly container: Container,
    private readonly assessment: Assessment,
    task: Task = {},
  ) {
    this.healer = new Healer(container, assessment.policy, task);
  }

  /**
   * For blocks that are to be written. `use` loads each set at most once, and must keep what it gets
   * from the user's files until this returns: it throws unless that was what the assessment graded.
   * Returns how the blocks that were read differ from those of the survey.
   */
  static async whileChecking(
    { container, assessment }: AssessedSubject,
    task: Task,
    use: (load: LoadBlocks) => Promise<void>,
  ): Promise<Changes> {
    const blocks = new TrustedBlocks(container, assessment, taskOf(task));
    const prints = new Fingerprints(container.setCount);
    await use(async (window, buffer) => {
      if (!(await blocks.load(window, buffer))) throw new ReadsDiffer();
      prints.add(buffer);
    });
    if (prints.differingFrom(assessment.fingerprints).size > 0) throw new ReadsDiffer();
    return blocks.healer.changes;
  }

  /** Whether any block has read otherwise than the survey found it. */
  get disagrees(): boolean {
    return this.healer.changes.any;
  }

  /** The sealed block of one slot, to show or compare. Undefined if it is not trusted. Calls may overlap. */
  blockAt(slot: number): Promise<Uint8Array | undefined> {
    const block = this.queue.then(() => this.workOut(slot));
    this.queue = block.catch(() => undefined);
    return block;
  }

  /** Returns false if the sources now give less than they did for the assessment. */
  private async load(window: SetWindow, buffer: WindowBuffer): Promise<boolean> {
    const { untrusted, provenByHash } = this.assessment.grades;
    const { layout } = this.container;
    const { hardSets } = await this.healer.read(window, buffer);
    buffer.failures.fill(0);
    for (const [cell] of window.cellsOf(untrusted)) buffer.failures[cell] = 1;
    this.completeProvenSets(buffer);
    return hardSets.every(({ set, support }) =>
      layout
        .slotsOfSet(set)
        .every(
          (slot, row) => isTrusted(support[row]) || untrusted.has(slot) || provenByHash.has(slot),
        ),
    );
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
      if (!(await this.load(new SetWindow(layout, set, 1, 1), buffer))) return undefined;
      buffer.seal();
      if (cachedSets.size * buffer.blocks.length > CACHED_BYTES) cachedSets.clear();
      cachedSets.set(set, (blocks = buffer.blocks.slice()));
    }
    const start = layout.rowOf(sequence) * layout.blockSize;
    return blocks.slice(start, start + layout.blockSize);
  }
}
