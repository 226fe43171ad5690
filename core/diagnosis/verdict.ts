import { formatSize, plural } from '../basics/text';
import { gradesOf, type Subject } from '../recovery/subject';
import { isWholeByCrcs } from '../recovery/trust';
import { partlyUnreadSlots } from '../survey/container';
import { liesAsWritten } from '../survey/holdings';
import { lostBytes } from './outcome';
import { describeShards, isSoundSet, shardSetOf } from './shard-set';
import { describeFragmentCount, whereaboutsOf } from './whereabouts';

export type Verdict = 'healthy' | 'repairable' | 'damaged' | 'not-a-container';

const LEADS = { healthy: 'Healthy', repairable: 'Repairable', damaged: 'Damaged' };

/** Blocks that are missing or wrong. */
function faultCount(subject: Subject): number {
  return subject.container.health.missing.size + gradesOf(subject).wrong.size;
}

/** Without an assessment this goes by CRCs alone, and reading the content may change it. */
export function verdictOf(subject: Subject): keyof typeof LEADS {
  const { container, assessment } = subject;
  const isWhole = assessment ? assessment.outcome !== 'partial' : isWholeByCrcs(container);
  if (!isWhole) return 'damaged';
  const isSound = container.isSplit ? isSoundSet(shardSetOf(subject)) : liesAsWritten(subject);
  const faults = faultCount(subject) + partlyUnreadSlots(container).size;
  return isSound && faults === 0 ? 'healthy' : 'repairable';
}

const are = (count: number): string => `${plural(count, 'block')} ${count === 1 ? 'is' : 'are'}`;

/** Blocks that were seen nowhere, and whose place is not known, are not said to be damaged. */
export function describeFaults(subject: Subject): string {
  const faults = faultCount(subject);
  const unplaced = subject.container.isSplit ? 0 : whereaboutsOf(subject).unplacedCount;
  const state = unplaced === 0 ? 'damaged' : unplaced < faults ? 'damaged or missing' : 'missing';
  return `${are(faults)} ${state}`;
}

/** Why a container that lacks nothing is not healthy. */
function describeDisorder(subject: Subject): string {
  const { media, origin } = subject.container.placement;
  if (partlyUnreadSlots(subject.container).size > 0) return 'a part of a block could not be read';
  if (media.partAt(origin).undoneShift) return 'its blocks do not lie in their slots';
  const { outOfPlace, holdings, fragmentCount } = whereaboutsOf(subject);
  if (outOfPlace.size > 0) return `${are(outOfPlace.size)} out of place`;
  if (holdings.length > 1) return `its blocks lie in ${plural(holdings.length, 'source')}`;
  return fragmentCount > 1
    ? `it lies in ${describeFragmentCount(subject, fragmentCount)}`
    : 'it does not start where its source does';
}

function hashClause({ container, assessment }: Subject): string {
  if (!container.hash)
    return container.unfinished
      ? 'but the encode never finished'
      : 'but there is no hash to prove the content';
  return assessment ? 'and the content matches its hash' : 'and the hash is not checked yet';
}

/** Whether no repair can give the metadata as it was first written. */
export function lacksMetadata(subject: Subject): boolean {
  return !gradesOf(subject).metadata && subject.container.layout.metadataCopies > 0;
}

function whyRepairable(subject: Subject): string {
  const { container } = subject;
  const { health, layout } = container;
  const faults = faultCount(subject);
  if (lacksMetadata(subject)) {
    const state = !container.metadata
      ? 'gone'
      : container.metadata.condition === 'overlong'
        ? 'too long for its block'
        : 'damaged';
    return `the metadata is ${state}; the rest is whole, ${hashClause(subject)}`;
  }
  if (faults === 0) return `${describeDisorder(subject)}, and nothing is missing`;
  const all = faults === 1 ? 'it' : 'them all';
  if (subject.otherCopies)
    return `${describeFaults(subject)}, and the other sources can restore ${all}`;
  const byParity = layout.parityShards > 0 && health.beyondParity.size === 0;
  return `${describeFaults(subject)}, and ${byParity ? 'parity can rebuild' : 'error correction can restore'} ${all}`;
}

function whyDamaged(subject: Subject): string {
  const { container, assessment } = subject;
  const { health, layout } = container;
  if (container.shardBasis === 'unknown')
    return 'the metadata is gone, and the blocks do not show for sure which are parity';
  if (container.fittingShards && assessment?.hash !== 'match')
    return 'the metadata is damaged, and the shard counts are a guess';
  if (assessment?.hash === 'mismatch') return 'the content does not match its stored hash';
  if (assessment?.doubt === 'other-encoding')
    return `${formatSize(lostBytes(assessment))} may be from another encoding with the same UID`;
  if (assessment && assessment.lost.length > 0) {
    const total = Math.max(assessment.contentSize, assessment.lost[assessment.lost.length - 1][1]);
    return `${formatSize(lostBytes(assessment))} of ${formatSize(total)} cannot be recovered`;
  }
  if (container.sizeDoubt === 'unmarked') return 'no size is stored, and its end may be missing';
  if (health.beyondParity.size === 0) return 'only a part of the container is here';
  return layout.parityShards > 0
    ? `${plural(health.setsBeyondParity, 'set')} lost more blocks than parity alone can rebuild`
    : `${describeFaults(subject)}, and this version has no parity`;
}

/** Why the verdict is what it is, as a clause that can follow any lead. */
export function reasonFor(subject: Subject): string {
  const verdict = verdictOf(subject);
  if (subject.container.isSplit) return describeShards(subject, verdict !== 'damaged');
  if (verdict === 'healthy') return `every block is valid, ${hashClause(subject)}`;
  return verdict === 'repairable' ? whyRepairable(subject) : whyDamaged(subject);
}

/** The verdict in one plain sentence, with no full stop. */
export function summarize(subject: Subject): string {
  const verdict = verdictOf(subject);
  const lacksShards = subject.container.isSplit && shardSetOf(subject).rebuildFrom.length === 0;
  const lead = verdict === 'damaged' && lacksShards ? 'Incomplete' : LEADS[verdict];
  return `${lead}: ${reasonFor(subject)}`;
}

/** One sentence on several containers. */
export function summarizeSeveral(reports: { verdict: Verdict; shardSet: unknown }[]): string {
  const count = plural(reports.length, 'container');
  const damaged = reports.filter(({ verdict }) => verdict === 'damaged').length;
  const areShards = reports.filter(({ shardSet }) => shardSet).length > 1;
  const what = areShards ? `These shards do not belong together: they are of ${count}` : count;
  return `${what}, and ${damaged ? `${damaged} cannot` : 'all can'} be recovered whole`;
}
