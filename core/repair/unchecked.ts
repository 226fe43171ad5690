/**
 * Bytes that Recover trusts, and that a repair still does not write into the container itself.
 *
 * Unless the hash matches, a valid block may be a stale one. Recover can live with that, since a
 * second copy can still show it up. A repair that rebuilt other blocks from it would give it
 * witnesses, and they would outweigh the second copy. So where there is reason to fear stale blocks,
 * or to expect a second copy, nothing is written that only a CRC vouches for.
 */
import { RangeCollector, RangeSet } from '../basics/ranges';
import type { AssessedSubject } from '../recovery/subject';

type Rule = (subject: AssessedSubject) => RangeSet | false;

/** Only the hash may condemn a block that has a valid CRC. */
const overruledBlocks: Rule = ({ assessment }) => assessment.grades.wrong;

/** While content is lost, a metadata copy is only spread if a second one agrees with it. */
const loneMetadata: Rule = ({ container, assessment }) => {
  const inUse = container.metadataVariants.find(
    ({ block }) => block === assessment.grades.metadata,
  );
  const isLone = (inUse?.addresses.length ?? 0) < 2;
  return assessment.outcome === 'partial' && isLone && container.layout.metadataSlotSet();
};

/** Without parity, nothing is rebuilt and nothing is checked, so there is little to gain. */
const blocksWithoutParity: Rule = ({ container: { layout, health }, assessment }) =>
  assessment.outcome === 'partial' && layout.parityShards === 0 && health.used;

/** A write that lands in the wrong place leaves a stale block in the right one. */
const setsWithoutSpare: Rule = ({ container, survey }) => {
  const { layout, health, placement } = container;
  const writesWentAstray = placement.elsewhere.layers.length > 0 || survey.containers.length > 1;
  if (!writesWentAstray) return false;
  const wanting = health.missing.union(health.misplaced).without(layout.metadataSlotSet());
  const slots = new RangeSet();
  for (const slot of wanting.values()) {
    if (health.spareOf(layout.setOf(layout.sequenceAt(slot))) === 0) slots.add(slot);
  }
  return slots;
};

/** With a repair cut short, a search could end otherwise, and no hash would be there to steer it. */
const fragileSets: Rule = ({ container: { layout }, assessment }) => {
  const slots = new RangeCollector();
  for (const set of assessment.fragileSets.values()) {
    for (const slot of layout.slotsOfSet(set)) slots.add(slot, slot + 1);
  }
  return slots.toSet();
};

const RULES = [fragileSets, overruledBlocks, loneMetadata, blocksWithoutParity, setsWithoutSpare];

export function uncheckedSlots(subject: AssessedSubject): RangeSet {
  let slots = new RangeSet();
  if (subject.assessment.hash === 'match') return slots;
  for (const rule of RULES) slots = slots.union(rule(subject) || new RangeSet());
  return slots;
}
