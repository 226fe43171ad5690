/**
 * What can make blocks wrong although their CRCs and their parity hold. Only the stored hash can
 * lift such a doubt. Short of that, the slots named here are graded as guesses.
 *
 * The hard case is another encoding: other content that was once encoded with the same UID, and whose
 * blocks are just as valid. It shows as metadata of its own, or as a conflict among valid blocks.
 * Once it has shown, a block that no spare parity checks may be from it. So may a whole set, if the
 * set is tiny, or if a long run of the other encoding covers it.
 *
 * Blocks of the other encoding are called *stale*. A *conflict* is a set in which a block contradicts
 * the bytes proposed for it in a way that bit rot does not explain. A *pass* is one reading of all
 * the content.
 */
import { RangeCollector, type RangeSet } from '../basics/ranges';
import type { Container } from '../survey/container';
import type { ContentPass } from './content-pass';
import { setsOtherEncodingApart } from './read-policy';

export interface Doubt {
  /**
   * - `shard-counts`: the counts are a guess, so any block may be in the wrong place of the content.
   * - `other-encoding`: blocks of other content with the same UID are, or may be, mixed in.
   * - `hash`: the hash differs, and nothing shows where.
   */
  cause: 'shard-counts' | 'other-encoding' | 'hash';
  slots: RangeSet;
  /** Whether the doubt covers all the content. */
  isTotal: boolean;
}

/** A set needs this many agreeing blocks, since fewer could all be stale by chance. */
const MIN_AGREEING_BLOCKS = 3;
/** It also needs this many for each block that disagrees, since a narrow majority can be stale. */
const CLEAR_MAJORITY = 5;
/** What a drive that drops a write leaves stale, at the least. */
const SECTOR = 4096;

/** Whether the blocks may be of more than one encoding, as far as the pass has seen. */
export function showsOtherEncoding(container: Container, pass: ContentPass): boolean {
  return container.otherEncodings.length > 0 || pass.conflicts.length > 0;
}

/** The slots of the sets that may be stale: too few of their blocks agree, or none is spare. */
function thinlyCheckedSlots(container: Container, pass: ContentPass): RangeSet {
  const { layout, health, setCount } = container;
  const unusable = health.missing.union(pass.contradictedSlots).union(pass.weakSlots.fit);
  const thin = new RangeCollector();
  for (let set = 0; set < setCount; set++) {
    const slots = layout.slotsOfSet(set);
    const agreeing = slots.filter(
      (slot, row) => !unusable.has(slot) && !health.isPadding(set, row),
    );
    const against = slots.filter((slot) => pass.contradictedSlots.has(slot)).length;
    const needed = Math.max(MIN_AGREEING_BLOCKS, against * CLEAR_MAJORITY);
    if (agreeing.length >= needed && health.spareOf(set, unusable) > 0) continue;
    for (const slot of slots) thin.add(slot, slot + 1);
  }
  return thin.toSet();
}

/**
 * Whether every conflict is confined to its group. A run of stale blocks can cover whole sets of an
 * adjacent group, which then show no conflict. To get there it must cross the first or the last slot
 * of the group with the conflict, so those must be sound wherever another group adjoins. Conflicts in
 * adjacent groups may be the two ends of one run. And where one sector holds a whole set, any
 * set may be stale without a trace.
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
  if ((layout.setSize - 1) * layout.groupWidth < SECTOR / layout.blockSize) return false;
  const groups = new Set(pass.conflicts.map((set) => Math.floor(set / layout.groupWidth)));
  if ([...groups].some((group) => groups.has(group + 1))) return false;
  return pass.conflicts.every((set) => {
    const first = set - (set % layout.groupWidth);
    const last = Math.min(first + layout.groupWidth, setCount) - 1;
    const startsInside = first === 0 || isSound(first, 0);
    return startsInside && (last === setCount - 1 || isSound(last, layout.setSize - 1));
  });
}

/** The doubt that a pass leaves, if any. The pass must not have matched a stored hash. */
export function doubtAfter(container: Container, pass: ContentPass): Doubt | undefined {
  const total = (cause: Doubt['cause']): Doubt => ({
    cause,
    slots: container.health.used,
    isTotal: true,
  });
  if (container.fittingShards) return total('shard-counts');
  const hasConflicts = pass.conflicts.length > 0;
  // Where the other encoding is set apart, whatever was taken from it is already graded as a guess.
  // Stale blocks in their slots would show as conflicts, but only where there is parity to conflict with.
  const isKeptApart =
    setsOtherEncodingApart(container, pass.policy) &&
    !hasConflicts &&
    container.layout.parityShards > 0;
  if (container.otherEncodings.length > 0 && !isKeptApart) return total('other-encoding');

  const hashDiffers = pass.digest !== undefined;
  // Content that was guessed or lost would explain a hash that differs, and is untrusted already.
  const isExplained = pass.hasWeakContent || container.sizeDoubt === 'unsupported';
  if (!hasConflicts) return hashDiffers && !isExplained ? total('hash') : undefined;
  // No content is absent, yet no way of settling the conflicts that was tried matches the hash.
  if (hashDiffers && !pass.hasAbsentContent) return total('other-encoding');
  const thin = thinlyCheckedSlots(container, pass);
  return conflictsAreContained(container, pass, thin)
    ? { cause: 'other-encoding', slots: thin, isTotal: false }
    : total('other-encoding');
}
