/**
 * Which slots a repair may overwrite, and in what order.
 *
 * A repair can be killed at any write, and the write can be torn. So the bytes in a slot may only be
 * replaced if Recover can do without them from that moment on, alone or with a second copy. Blank
 * bytes, noise and the slot's own damaged block are such bytes: the right block is better than any
 * of them. Anything else that lies there is an *occupant*, and must be one of the allowed cases.
 *
 * Writing some slots can free others, as when a displaced block gets back to its own slot. So the
 * writes go in steps, each of which is on the medium before the next begins.
 */
import { RangeSet } from '../basics/ranges';
import { checkpoint, type Task } from '../basics/task';
import { storedCrc } from '../format/block';
import { isWiped } from '../recovery/row-copies';
import type { AssessedSubject } from '../recovery/subject';
import type { TrustedBlocks } from '../recovery/trusted-blocks';
import type { Container } from '../survey/container';

/** Each step costs a flush. A longer chain of displaced blocks is better written to a copy. */
const MOST_ROUNDS = 3;

/** A valid or damaged block that belongs in `slot`, but overlaps another that is to be written. */
interface Occupant {
  slot: number;
  isMetadata: boolean;
}

/** The container as the steps so far leave it. */
interface State {
  container: Container;
  hashMatches: boolean;
  /** The slots that do not hold their right block yet. */
  unrepaired: RangeSet;
  /** Those of them whose valid block is wrong or has a second copy. Judging these needs parity. */
  disputed: RangeSet;
}

/** A reason why an occupant may be overwritten. Any one of them is enough. */
type AllowedCase = (occupant: Occupant, state: State) => boolean;

/** The block is in its own slot too, so this copy is surplus. */
const isInSlotToo: AllowedCase = ({ slot, isMetadata }, { container, unrepaired }) =>
  !isMetadata && container.health.used.has(slot) && !unrepaired.has(slot);

/**
 * Its set can rebuild it from the blocks in their slots, and has no disputed slot. Unless the content
 * matches the stored hash, the set must also have a spare block to check the rebuild.
 */
const isRebuildable: AllowedCase = ({ slot, isMetadata }, state) => {
  const { health, layout } = state.container;
  if (isMetadata || !health.used.has(slot)) return false;
  const set = layout.setOf(layout.sequenceAt(slot));
  if (health.spareOf(set, state.disputed) < layout.parityShards) return false;
  return health.spareOf(set, state.unrepaired) >= (state.hashMatches ? 0 : 1);
};

/** A metadata copy is surplus once a right one is in its slot, and no wrong one can outvote that. */
const isSurplusMetadata: AllowedCase = ({ isMetadata }, { container, unrepaired, disputed }) => {
  const slots = container.layout.metadataSlots();
  return (
    isMetadata &&
    slots.some((slot) => !unrepaired.has(slot)) &&
    !slots.some((slot) => disputed.has(slot))
  );
};

/** Its number is past the end of content that the hash has proven. */
const isProvenStray: AllowedCase = ({ slot, isMetadata }, { container, hashMatches }) =>
  !isMetadata && hashMatches && !container.health.used.has(slot);

const ALLOWED: AllowedCase[] = [isInSlotToo, isRebuildable, isSurplusMetadata, isProvenStray];

/** Maps each of `slots` to the occupants that overlap it. Slots with none are left out. */
async function findOccupants(
  container: Container,
  slots: RangeSet,
  blocks: TrustedBlocks,
  task: Task,
): Promise<Map<number, Occupant[]>> {
  const { placement, layout, health, reader } = container;
  const { valid, origin } = placement;
  const occupants = new Map<number, Occupant[]>();
  const slotsOverlapping = (address: number, count = 1): number[] => {
    const first = (address - origin) / layout.blockSize;
    return [...new RangeSet(slots.within(Math.floor(first), Math.ceil(first + count))).values()];
  };
  const add = (target: number, occupant: Occupant): void => {
    if (!occupants.get(target)?.push(occupant)) occupants.set(target, [occupant]);
  };
  /**
   * A corrupt sequence number makes a slot's own block look displaced. It is no occupant if its CRC
   * field is that of the slot's right block. Neither is a block that is wiped with one value.
   */
  const addDamaged = async (address: number, occupant: Occupant): Promise<void> => {
    for (const target of slotsOverlapping(address)) {
      const stored = await reader.block(address);
      const right = address === placement.slotAddress(target) && (await blocks.blockAt(target));
      if (!isWiped(stored) && !(right && storedCrc(right) === storedCrc(stored)))
        add(target, occupant);
    }
  };

  for (let i = 0; i < valid.length; i++) {
    if (
      valid.origin(i) === origin ||
      slotsOverlapping(valid.address(i), valid.count(i)).length === 0
    )
      continue;
    for (let slot = valid.slot(i); slot < valid.endSlot(i); slot++) {
      for (const target of slotsOverlapping(valid.origin(i) + slot * layout.blockSize))
        add(target, { slot, isMetadata: false });
    }
  }
  for (const [address, slot] of placement.metadataSlots) {
    if (address === placement.slotAddress(slot)) continue;
    for (const target of slotsOverlapping(address)) add(target, { slot, isMetadata: true });
  }
  const copyAddresses = layout.metadataSlots().map((slot) => placement.slotAddress(slot));
  for (const address of placement.damagedMetadata) {
    if (!copyAddresses.includes(address)) await addDamaged(address, { slot: 0, isMetadata: true });
  }
  if (placement.isAllInLine) return occupants;
  for (const [from, to] of health.missing) {
    for (let slot = from; slot < to; slot++) {
      const isMetadata = layout.sequenceAt(slot) === 0;
      for (const address of placement.likelyAddresses(slot)) {
        if (address !== placement.slotAddress(slot))
          await addDamaged(address, { slot, isMetadata });
      }
    }
    await checkpoint(task);
  }
  return occupants;
}

/**
 * The slots to write before the rest. A set that has lost more blocks than it has parity is mended
 * from its damaged blocks, as is metadata with no valid copy. A torn write into a blank slot would
 * add one more damaged block, which could defeat that. So the slots that already hold a damaged
 * block go first.
 */
function slotsToWriteFirst(container: Container, slots: RangeSet): RangeSet {
  const { placement, health, layout, metadata } = container;
  const urgent = new RangeSet();
  const mended =
    metadata?.condition === 'valid'
      ? health.beyondParity
      : health.beyondParity.union(layout.metadataSlotSet());
  for (const slot of mended.intersection(slots).values()) {
    const own = placement.slotAddress(slot);
    if (placement.damaged.blockAt(own) || placement.damagedMetadata.includes(own)) urgent.add(slot);
  }
  // Metadata that was only found by way of the layout must be in place before that changes.
  const isFoundByLayout = metadata?.condition !== 'valid' && placement.damagedMetadata.length === 0;
  return isFoundByLayout ? urgent.union(layout.metadataSlotSet().intersection(slots)) : urgent;
}

/** The steps in which `slots` can be written. Undefined if some of them never can. */
export async function orderWrites(
  subject: AssessedSubject,
  slots: RangeSet,
  blocks: TrustedBlocks,
  task: Task,
): Promise<RangeSet[] | undefined> {
  const { container, assessment } = subject;
  const { health, placement } = container;
  const { wrong } = assessment.grades;
  const occupants = [...(await findOccupants(container, slots, blocks, task))];
  occupants.sort((a, b) => a[0] - b[0]);
  const steps: RangeSet[] = [];
  let pending = slots;
  let unrepaired = health.missing.union(health.misplaced).union(wrong);

  /** Adds a step with those of `candidates` whose occupants may all be overwritten by now. */
  const takeStep = (candidates: RangeSet): void => {
    const hashMatches = assessment.hash === 'match';
    const disputed = wrong.union(placement.duplicated).intersection(unrepaired);
    const state = { container, hashMatches, unrepaired, disputed };
    const mayGo = (occupant: Occupant): boolean => ALLOWED.some((is) => is(occupant, state));
    const blocked = new RangeSet();
    for (const [slot, its] of occupants)
      if (candidates.has(slot) && !its.every(mayGo)) blocked.add(slot);
    const step = candidates.without(blocked);
    if (step.size === 0) return;
    steps.push(step);
    [pending, unrepaired] = [pending.without(step), unrepaired.without(step)];
  };
  // Once enough others are repaired, Recover would rebuild from a wrong block that is still there.
  takeStep(wrong.intersection(slots));
  takeStep(slotsToWriteFirst(container, pending));
  for (let round = 0; round < MOST_ROUNDS && pending.size > 0; round++) takeStep(pending);
  return pending.size === 0 ? steps : undefined;
}
