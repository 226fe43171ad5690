/**
 * What can make blocks wrong although their CRCs and their parity hold. Only the stored hash can
 * lift such a doubt. Short of that, the slots named here are graded as guesses.
 *
 * The hard case is another writing: other content that was once encoded with the same UID, and whose
 * blocks are just as valid. It shows as metadata of its own, or as a conflict among valid blocks.
 * Once it has shown, a block that no spare parity checks may be from it. So may a whole set, if the
 * set is tiny, or if a long run of the other writing covers it.
 */
import { RangeCollector, type RangeSet } from '../ranges';
import type { Container } from '../survey/container';
import type { ContentPass } from './content-pass';

export interface Doubt {
  /**
   * - `shard-counts`: the counts are a guess, so any block may be in the wrong place of the content.
   * - `other-writing`: blocks of other content with the same UID are, or may be, mixed in.
   * - `hash`: the hash differs, and nothing shows where.
   */
  cause: 'shard-counts' | 'other-writing' | 'hash';
  slots: RangeSet;
  /** Whether no part of the content is left out of it. */
  isTotal: boolean;
}

/** Scattered stale blocks can make up all that is left of a set, but hardly this many. */
const MANY_WITNESSES = 3;
/** The majority in a set can be the stale part, but hardly one this many times the minority. */
const CLEAR_MAJORITY = 5;

/** Whether the other writing lies somewhere else, so that the blocks at home can be told from it. */
export function otherWritingLiesApart(container: Container): boolean {
  const { otherWritings, metadataVariants, metadata, placement } = container;
  const isHome = (address: number): boolean =>
    address === placement.homeOf(placement.metadataSlots.get(address)!);
  const own = metadataVariants.find(({ block }) => block === metadata?.block)?.addresses ?? [];
  return (
    otherWritings.length > 0 &&
    own.some(isHome) &&
    !otherWritings.some(({ addresses }) => addresses.some(isHome))
  );
}

/** Whether the blocks may be of more than one writing, as far as the pass has seen. */
export function showsOtherWriting(container: Container, pass: ContentPass): boolean {
  return container.otherWritings.length > 0 || pass.conflicts.length > 0;
}

/** The slots of the sets that too few valid blocks vouch for, given that some are stale. */
function thinlyCheckedSlots(container: Container, pass: ContentPass): RangeSet {
  const { layout, health, setCount } = container;
  const unusable = health.missing.union(pass.contradictedSlots).union(pass.weakSlots.fit);
  const thin = new RangeCollector();
  for (let set = 0; set < setCount; set++) {
    const slots = layout.slotsOfSet(set);
    const witnesses = slots.filter(
      (slot, row) => !unusable.has(slot) && !health.isPadding(set, row),
    );
    const against = slots.filter((slot) => pass.contradictedSlots.has(slot)).length;
    const needed = Math.max(MANY_WITNESSES, against * CLEAR_MAJORITY);
    if (witnesses.length >= needed && health.spareOf(set, unusable) > 0) continue;
    for (const slot of slots) thin.add(slot, slot + 1);
  }
  return thin.toSet();
}

/**
 * A run of stale blocks can cover whole sets of the next group, where it goes unseen. To get there
 * it must pass the first or the last slot of the group in which it shows, so those must be sound.
 */
function conflictsAreContained(
  { layout, health, setCount }: Container,
  pass: ContentPass,
  thin: RangeSet,
): boolean {
  const isSound = (set: number, row: number): boolean => {
    const slot = layout.slotOf(layout.sequenceOf(set, row));
    return ![health.missing, pass.contradictedSlots, thin].some((slots) => slots.has(slot));
  };
  return pass.conflicts.every((set) => {
    const first = set - (set % layout.groupWidth);
    const last = Math.min(first + layout.groupWidth, setCount) - 1;
    const startsInside = first === 0 || isSound(first, 0);
    return startsInside && (last === setCount - 1 || isSound(last, layout.setSize - 1));
  });
}

/** The doubt that a pass leaves if its content does not match a stored hash. */
export function doubtAfter(container: Container, pass: ContentPass): Doubt | undefined {
  const total = (cause: Doubt['cause']): Doubt => ({
    cause,
    slots: container.health.used,
    isTotal: true,
  });
  if (container.fittingShards) return total('shard-counts');
  const hasConflicts = pass.conflicts.length > 0;
  // Where the other writing lies apart, the healer has proposed all that it took from there as guesses.
  const isKeptApart = pass.policy.homeFirst && !hasConflicts;
  if (container.otherWritings.length > 0 && !isKeptApart) return total('other-writing');

  const hashDiffers = pass.digest !== undefined;
  if (!hasConflicts) return hashDiffers && !pass.hasWeakContent ? total('hash') : undefined;
  // With nothing absent, the hash has had its choice of what the conflicts allow, and took none.
  if (hashDiffers && !pass.hasAbsentContent) return total('other-writing');
  const thin = thinlyCheckedSlots(container, pass);
  return conflictsAreContained(container, pass, thin)
    ? { cause: 'other-writing', slots: thin, isTotal: false }
    : total('other-writing');
}
