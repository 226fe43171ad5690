import { isBlank } from '../bytes';
import { WindowBuffer } from '../erasure/window-buffer';
import { planOutdated } from '../errors';
import { SetWindow } from '../format/window';
import { RangeSet } from '../ranges';
import type { Container } from '../survey/container';
import type { Survey } from '../survey/survey';
import { checkpoint, type Task } from '../task';
import { type Assessment, acceptProven } from './assessment';
import { Healer } from './healer';
import { displacedCopies, refuseInPlace } from './repair-safety';

/** Adjacent slots, and the unmasked bytes that they are to get. Good until the next is asked for. */
export interface Change {
  slot: number;
  after: Uint8Array;
}

const GAP_CHUNK = 1 << 20;
const CACHED_BYTES = 16 << 20;

/** The metadata block as first written, if that is known for sure. */
export function provenMetadata(
  { metadata }: Container,
  assessment?: Assessment,
): Uint8Array | undefined {
  const proven = metadata?.trust === 'provable' && assessment?.hash === 'match';
  return proven || metadata?.trust === 'valid' || metadata?.trust === 'mended'
    ? metadata.block
    : undefined;
}

/**
 * Gaps were written as zeros. One that holds a valid block is left alone, unless that block is now
 * written at home. So is one with a damaged block, until the hash shows that none is needed.
 */
async function dirtyGaps(
  { containers, media }: Survey,
  { container, assessment, slots: written }: RepairPlan,
  task: Task,
): Promise<RangeSet> {
  const { layout, placement, health, setCount } = container;
  const { blockSize } = layout;
  const dirty = new RangeSet();
  const end = Math.min(
    layout.slotCount(setCount),
    Math.ceil((media.size - placement.origin) / blockSize),
  );
  for (const [from, to] of health.used.holes(0, end)) {
    for (let slot = from; slot < to; slot += GAP_CHUNK / blockSize) {
      const bytes = await media.bytes(
        placement.homeOf(slot),
        Math.min(GAP_CHUNK, (to - slot) * blockSize),
      );
      for (let at = 0; at < bytes.length; at += blockSize) {
        const address = placement.homeOf(slot) + at;
        if (isBlank(bytes.subarray(at, at + blockSize))) continue;
        if (assessment.hash !== 'match' && placement.traces.blockAt(address)) continue;
        const taken = containers.some((other) =>
          other.placement.holdsValid(address, address + blockSize),
        );
        const own = placement.valid.blockAt(address);
        const displaced =
          own?.address === address ? own.slot : placement.metadataSlots.get(address);
        if (!taken || (displaced !== undefined && written.has(displaced)))
          dirty.add(slot + at / blockSize);
      }
      await checkpoint(task);
    }
  }
  return dirty;
}

/**
 * What a repair would write. It holds slots, and works their bytes out again when asked, so that
 * its size does not grow with the damage. The preview, the dry run and the repair all use it.
 */
export class RepairPlan {
  /** Slots that get their block. */
  readonly slots: RangeSet;
  /** Slots that lack their block, and whose bytes are not known for sure. */
  readonly left: RangeSet;
  /** Gaps that get their zeros back. */
  gaps = new RangeSet();
  /** Why this may only be written to a copy. */
  refusal?: string;
  private readonly metadata?: Uint8Array;
  private queue: Promise<unknown> = Promise.resolve();
  /** Adjacent slots belong to different sets, so one set is not enough to keep. */
  private readonly healedSets = new Map<number, Uint8Array>();
  private readonly healer: Healer;
  private buffer?: WindowBuffer;

  /** This alone knows the blocks. `create` also settles whether they may be written in place. */
  constructor(
    readonly container: Container,
    readonly assessment: Assessment,
  ) {
    const { health, placement, layout } = container;
    this.healer = new Healer(container, assessment.policy);
    this.metadata = provenMetadata(container, assessment);
    const faulty = health.missing.union(health.misplaced).union(assessment.wrongSlots);
    const unknown = this.metadata
      ? assessment.unsureSlots
      : assessment.unsureSlots.union(layout.metadataSlotSet());
    this.slots = faulty.without(unknown);
    this.left = faulty.without(this.slots).union(assessment.unsureSlots.without(placement.found));
  }

  static async create(
    survey: Survey,
    container: Container,
    assessment: Assessment,
    task: Task,
  ): Promise<RepairPlan> {
    const plan = new RepairPlan(container, assessment);
    plan.refusal = refuseInPlace(survey, container, assessment, plan.slots);
    if (plan.slots.size > 0 && !plan.refusal) plan.gaps = await dirtyGaps(survey, plan, task);
    return plan;
  }

  /** The block that a planned slot gets. */
  blockFor(slot: number): Promise<Uint8Array | undefined> {
    const block = this.queue.then(() => this.workOut(slot));
    this.queue = block.catch(() => undefined);
    return block;
  }

  private async workOut(slot: number): Promise<Uint8Array | undefined> {
    const { container } = this;
    const { layout } = container;
    if (this.gaps.has(slot)) return new Uint8Array(layout.blockSize);
    if (!this.slots.has(slot)) return undefined;
    const sequence = layout.sequenceAt(slot);
    if (sequence === 0) return this.metadata;
    const set = layout.setOf(sequence);
    let blocks = this.healedSets.get(set);
    if (!blocks) {
      const buffer = (this.buffer ??= await WindowBuffer.create(container, layout, 1));
      await this.healer.read(new SetWindow(layout, set, 1, 1), buffer);
      acceptProven(buffer, this.assessment);
      buffer.seal();
      if (this.healedSets.size * buffer.blocks.length > CACHED_BYTES) this.healedSets.clear();
      this.healedSets.set(set, (blocks = buffer.blocks.slice()));
    }
    const start = layout.rowOf(sequence) * layout.blockSize;
    return blocks.slice(start, start + layout.blockSize);
  }

  /** Every change to a block, a window's worth at a time. Metadata first, since it is worth most. */
  async *changes(task: Task): AsyncGenerator<Change[]> {
    const { container, slots, metadata, assessment } = this;
    const { layout, setCount } = container;
    // Each set must be mended from what the plan saw, or it could come out differently.
    const reader = await container.reader.keeping(displacedCopies(container, slots));
    const copies = layout.metadataSlots().filter((slot) => slots.has(slot));
    yield copies.map((slot) => ({ slot, after: metadata!.slice() }));

    // With only missing blocks to write, a set that lacks none is of no concern.
    const skipWhole = assessment.wrongSlots.size + container.health.misplaced.size === 0;
    const healer = new Healer({ ...container, reader }, { ...assessment.policy, skipWhole }, task);
    const buffer = await WindowBuffer.create(container, layout, setCount);
    for (const window of buffer.windows(0, setCount)) {
      const runs = window.spans().flatMap(({ slot, cell, count }) =>
        [...slots.within(slot, slot + count)].map(([from, to]) => ({
          slot: from,
          cell: cell + from - slot,
          count: to - from,
        })),
      );
      if (runs.length === 0) continue;
      await healer.read(window, buffer);
      acceptProven(buffer, assessment);
      for (const { cell, count } of runs) {
        if (buffer.failures.subarray(cell, cell + count).includes(1)) throw planOutdated();
        buffer.seal(cell, count);
      }
      yield runs.map(({ slot, cell, count }) => ({ slot, after: buffer.cells(cell, count) }));
      const done = (window.firstSet + window.sets) * layout.setContent;
      await checkpoint(task, { phase: 'Repairing', done, total: setCount * layout.setContent });
    }
  }
}
