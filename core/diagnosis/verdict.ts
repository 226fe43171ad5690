import { HASHES } from '../format/hashes';
import type { Assessment } from '../recovery/assessment';
import { provenMetadata } from '../recovery/repair-plan';
import type { Container } from '../survey/container';
import { STRONG_BACKING } from '../survey/shard-counts';
import { mayGoOn } from '../survey/size';
import { formatSize, plural } from '../text';
import { describeShards, shardSetOf } from './shard-set';
import type { Subject } from './subject';

export type Verdict = 'healthy' | 'repairable' | 'damaged' | 'not-a-container';

/** Blocks that are missing or wrong. */
function faultCount({ container, assessment }: Subject): number {
  return container.health.missing.size + (assessment?.wrongSlots.size ?? 0);
}

/** Without an assessment this goes by CRCs alone, and reading the content may change it. */
export function verdictOf(subject: Subject): Verdict {
  const { container, assessment } = subject;
  const { health, placement } = container;
  const incomplete = assessment
    ? assessment.outcome === 'partial'
    : health.beyondParity.size > 0 || mayGoOn(container);
  if (incomplete || container.shardBasis === 'unknown') return 'damaged';
  const inPlace = container.isSplit
    ? shardSetOf(subject).shards.every(({ state }) => state === 'good')
    : placement.startsSource && health.misplaced.size === 0;
  return inPlace && faultCount(subject) === 0 ? 'healthy' : 'repairable';
}

const are = (count: number): string => `${plural(count, 'block')} ${count === 1 ? 'is' : 'are'}`;

function hashClause({ container, assessment }: Subject): string {
  if (!container.hash)
    return container.unfinished
      ? 'but the encode never finished'
      : 'but there is no hash to prove the content';
  return assessment ? 'and the content matches its hash' : 'and the hash is not checked yet';
}

/** Whether no repair can give the metadata as it was first written. */
export function lacksMetadata({ container, assessment }: Subject): boolean {
  return !provenMetadata(container, assessment) && container.layout.metadataCopies > 0;
}

function whyRepairable(subject: Subject): string {
  const { container } = subject;
  const { health, layout, placement } = container;
  const faults = faultCount(subject);
  if (lacksMetadata(subject)) {
    const state = !container.metadata
      ? 'gone'
      : container.metadata.trust === 'overlong'
        ? 'too long for its block'
        : 'damaged';
    return `the metadata is ${state}; the rest is whole, ${hashClause(subject)}`;
  }
  if (faults === 0) {
    const where = placement.startsSource
      ? `${are(health.misplaced.size)} out of place`
      : 'its blocks do not lie in their slots';
    return `${where}, and nothing is missing`;
  }
  const all = faults === 1 ? 'it' : 'them all';
  const byParity = layout.parityShards > 0 && health.beyondParity.size === 0;
  return `${are(faults)} damaged, and ${byParity ? 'parity can rebuild' : 'error correction can restore'} ${all}`;
}

function lostBytes({ lost }: Assessment): number {
  return lost.reduce((sum, [start, end]) => sum + end - start, 0);
}

function whyDamaged({ container, assessment }: Subject): string {
  const { health, layout } = container;
  if (container.shardBasis === 'unknown')
    return 'the metadata is gone, and the blocks do not show which are parity';
  if (assessment?.hash === 'mismatch') return 'the content does not match its stored hash';
  if (assessment && assessment.lost.length > 0) {
    const total = Math.max(assessment.contentSize, assessment.lost[assessment.lost.length - 1][1]);
    return `${formatSize(lostBytes(assessment))} of ${formatSize(total)} cannot be recovered`;
  }
  if (health.beyondParity.size === 0) return 'only a part of the container is here';
  return layout.parityShards > 0
    ? `${plural(health.setsBeyondParity, 'set')} lost more blocks than parity alone can rebuild`
    : `${are(health.beyondParity.size)} damaged, and this version has no parity`;
}

/** The verdict in one plain sentence, with no full stop. */
export function summarize(subject: Subject): string {
  const verdict = verdictOf(subject);
  if (subject.container.isSplit) return describeShards(subject, verdict);
  if (verdict === 'healthy') return `Healthy: every block is valid, ${hashClause(subject)}`;
  return verdict === 'repairable'
    ? `Repairable: ${whyRepairable(subject)}`
    : `Damaged: ${whyDamaged(subject)}`;
}

/** What came of getting the content out, in one sentence. */
export function describeOutcome(container: Container, assessment: Assessment): string {
  const { outcome, hash, contentSize, lost } = assessment;
  const size = formatSize(contentSize);
  if (outcome === 'verified')
    return `Verified: ${size}, and its ${HASHES[container.hash!.name].label} matches the stored hash.`;
  if (outcome === 'unverified') {
    const why = container.unfinished
      ? 'the encode never finished, so there is no hash'
      : container.hash
        ? 'the stored hash is of the whole content, so there is none'
        : 'there is no stored hash';
    const guessedSize =
      container.contentSize === undefined
        ? assessment.policy.heal
          ? ' Its size is taken from the padding.'
          : ' It may end in padding.'
        : '';
    const guessedShards =
      container.shardBasis === 'inferred' && container.setCount < STRONG_BACKING
        ? ' So few blocks may fit other shard counts too.'
        : '';
    return `Unverified: ${size}. Nothing is known to be missing, but ${why} to prove it.${guessedSize}${guessedShards}`;
  }
  if (hash === 'mismatch')
    return `Partial: ${size} that do not match the stored hash. Which bytes are wrong is not known.`;
  if (lost.length === 0)
    return `Partial: ${size}. Some blocks could not be placed, so more may be missing.`;
  return `Partial: ${size}, with ${formatSize(lostBytes(assessment))} lost or guessed in ${plural(lost.length, 'range')}.`;
}
