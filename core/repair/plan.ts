/** What a repair would write. The preview, the dry run and the repair itself all come from this. */
import { isBlank } from '../basics/bytes';
import { RangeSet } from '../basics/ranges';
import { checkpoint, type Task } from '../basics/task';
import type { AssessedSubject } from '../recovery/subject';
import { TrustedBlocks } from '../recovery/trusted-blocks';
import { partlyUnreadSlots } from '../survey/container';
import { liesAsWritten } from '../survey/holdings';
import { orderWrites } from './overwrite';
import { findRefusal, NEEDED_BLOCKS_IN_THE_WAY } from './refusals';
import { uncheckedSlots } from './unchecked';

/** It names slots only, so that its size does not grow with their bytes. */
export interface RepairPlan {
  subject: AssessedSubject;
  /** Slots that get their block. */
  slots: RangeSet;
  /** Slots that lack their block, and whose bytes are not known well enough to be written. */
  left: RangeSet;
  /** The part of `left` that a repaired copy would get. */
  withheld: RangeSet;
  /** Gaps that get their zeros back, after all the blocks are written. */
  gaps: RangeSet;
  /** `slots`, in the order in which it is safe to write them. Empty if the repair is refused. */
  steps: RangeSet[];
  /** Why this may only be written to a copy. */
  refusal?: string;
  blocks: TrustedBlocks;
}

/** Gaps are read in pieces of this size. */
const GAP_CHUNK = 1 << 20;

/** Whether a gap holds nothing but noise, or a block of its own container that is not needed there. */
function mayZero(subject: AssessedSubject, address: number, written: RangeSet): boolean {
  const { survey, container, assessment } = subject;
  const { placement, layout } = container;
  const end = address + layout.blockSize;
  const own = placement.valid.blockAt(address);
  const displaced = own?.address === address ? own.slot : placement.metadataSlots.get(address);
  if (displaced !== undefined) return written.has(displaced);
  if (survey.containers.some((any) => any.placement.holdsValid(address, end))) return false;
  const holdsDamaged = [address, end - 1].some((byte) => placement.damaged.blockAt(byte));
  return assessment.hash === 'match' || !holdsDamaged;
}

/** Gaps were written as zeros. While a block is lacking, what lies in them may yet be a part of it. */
async function dirtyGaps(
  { subject, slots: written, left }: RepairPlan,
  task: Task,
): Promise<RangeSet> {
  const { layout, placement, health, setCount, reader } = subject.container;
  const { blockSize } = layout;
  const dirty = new RangeSet();
  if (subject.assessment.outcome === 'partial' || left.size > 0) return dirty;
  const slotsInFile = Math.ceil((reader.media.size - placement.origin) / blockSize);
  for (const [from, to] of health.used.holes(
    0,
    Math.min(layout.slotCount(setCount), slotsInFile),
  )) {
    for (let first = from; first < to; first += GAP_CHUNK / blockSize) {
      const length = Math.min(GAP_CHUNK, (to - first) * blockSize);
      const bytes = await reader.media.bytes(placement.slotAddress(first), length);
      for (let at = 0, slot = first; at < length; at += blockSize, slot++) {
        if (isBlank(bytes.subarray(at, at + blockSize))) continue;
        if (mayZero(subject, placement.slotAddress(slot), written)) dirty.add(slot);
      }
      await checkpoint(task);
    }
  }
  return dirty;
}

/**
 * Writes nothing. Bytes from another container go into the file only if the hash has proven them. A
 * plan `forCopy` uses them in any case, and withholds nothing.
 */
export async function planRepair(
  read: AssessedSubject,
  task: Task,
  forCopy = false,
): Promise<RepairPlan> {
  const subject =
    forCopy || read.assessment.hash === 'match' ? read : (read.otherCopies?.alone ?? read);
  const { container, assessment } = subject;
  const { health } = container;
  const { untrusted, onlyDoubted, wrong, metadata } = assessment.grades;
  const damaged = health.missing.union(wrong).union(partlyUnreadSlots(container));
  // The fragments of an intact container in an image are where the file system put them.
  const isIntact = damaged.size === 0 && liesAsWritten(subject);
  const faulty = isIntact ? damaged : damaged.union(health.misplaced);
  const unknown = metadata ? untrusted : untrusted.union(container.layout.metadataSlotSet());
  const withheld = forCopy
    ? new RangeSet()
    : faulty.without(unknown).intersection(uncheckedSlots(subject));
  const slots = faulty.without(unknown).without(withheld);
  const blocks = new TrustedBlocks(container, assessment);
  const left = faulty.without(slots);
  const plan: RepairPlan = {
    subject,
    slots,
    left,
    withheld,
    gaps: new RangeSet(),
    steps: [],
    blocks,
  };

  // A doubt that keeps blocks from being written is a cause to name too.
  const refusal = findRefusal(subject, slots.union(faulty.intersection(onlyDoubted.union(wrong))));
  if (refusal || slots.size === 0) return { ...plan, refusal };
  const steps = await orderWrites(subject, slots, blocks, task);
  if (!steps) return { ...plan, refusal: NEEDED_BLOCKS_IN_THE_WAY };
  return { ...plan, steps, gaps: await dirtyGaps(plan, task) };
}

/** The unmasked bytes that a slot gets, if the plan writes it. */
export async function plannedBlock(
  plan: RepairPlan,
  slot: number,
): Promise<Uint8Array | undefined> {
  if (plan.gaps.has(slot)) return new Uint8Array(plan.subject.container.layout.blockSize);
  return plan.slots.has(slot) ? plan.blocks.blockAt(slot) : undefined;
}
