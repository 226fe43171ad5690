/**
 * Why a container may not be repaired where it lies. Each check gives its cause in a sentence, or
 * nothing. Whatever is refused can be written to a copy, which leaves the file as it is.
 */
import type { RangeSet } from '../basics/ranges';
import { readMetadata } from '../format/metadata';
import type { AssessedSubject } from '../recovery/subject';
import { doubtAboutBurst } from '../survey/burst';
import { endOf } from '../survey/container';
import { hasEncodingNearby } from '../survey/encodings';
import { liesAsWritten } from '../survey/holdings';

/** `slots` are those that the repair has bytes for. */
type Check = (subject: AssessedSubject, slots: RangeSet) => string | false | undefined;

export const NEEDED_BLOCKS_IN_THE_WAY =
  'Blocks would have to move over others that are still needed, and an interruption would lose them.';

export const NEVER_INTO_EVIDENCE = 'The container lies in evidence, which is never written to.';

const shardFiles: Check = ({ container }) =>
  container.isSplit &&
  'These are shards, not one container. Rebuild a shard, or write a whole container.';

const UNDONE_SHIFTS = {
  'line-ends':
    'A transfer turned LF into CRLF in this file, so its blocks do not lie in their slots.',
  'short-blocks':
    'Python SeqBox wrote the blocks of this file short, so they do not lie in their slots.',
};

/** The bytes that were read are not those of the file at the same offsets. */
const shiftedFile: Check = ({ survey }) => {
  const { undoneShift } = survey.media.parts[0];
  return undoneShift && UNDONE_SHIFTS[undoneShift.fault];
};

/** A block that is of no use in one source may be what another one needs. */
const severalSources: Check = ({ survey }) =>
  survey.media.parts.length > 1 &&
  'Several sources are read together, and none of them is changed.';

/** An intact container in an image needs no repair, so there is nothing to refuse. */
const partOfSomethingElse: Check = (subject, slots) => {
  const { placement, health } = subject.container;
  const isIntact = slots.size + health.missing.size === 0 && liesAsWritten(subject);
  return (
    !placement.startsSource &&
    !isIntact &&
    'The container does not start where the file does, and the other bytes may matter.'
  );
};

const hashMismatch: Check = ({ assessment }) =>
  assessment.hash === 'mismatch' &&
  'The rebuilt content does not match the stored hash, so some rebuilt blocks may be wrong.';

const unconfirmedShards: Check = ({ container: { shardBasis }, assessment }) =>
  (shardBasis === 'inferred' || shardBasis === 'given') &&
  assessment.hash !== 'match' &&
  'The numbers of data and parity shards are not stored, and no hash confirms them.';

/** A stale block that is rebuilt from would spread, and the evidence against it would be gone. */
const mixedEncodings: Check = ({ assessment }) =>
  assessment.mayMixEncodings &&
  'Some valid blocks are of another encoding with the same UID, and no hash tells which.';

/** The blocks in the slots may be all there is of the other encoding, and may be intact. */
const otherEncodingNearby: Check = ({ container }) =>
  hasEncodingNearby(container) &&
  'The file also holds blocks of another encoding with the same UID.';

/** Without its metadata, another encoding shows only as valid blocks that a second run of them overrules. */
const overruledFromOutside: Check = ({ container, survey, assessment }) =>
  assessment.grades.wrong.size > 0 &&
  container.placement.holdsValid(endOf(container), survey.media.size) &&
  'Valid blocks would be overwritten, and they may be of another container with the same UID.';

/** More of an older encoding may be left than of the newer one, which the user would still want. */
const newerEncoding: Check = ({ container: { otherEncodings, metadata } }) =>
  otherEncodings.some(
    ({ block }) =>
      (readMetadata(block).containerTime ?? 0) > (metadata?.fields.containerTime ?? Infinity),
  ) && 'The file also holds blocks of a newer encoding with the same UID.';

const doubtfulBurst: Check = ({ container }) => doubtAboutBurst(container.burstGuess);

/** Writing the slots would leave the rest of a shifted container behind, as bytes of no file. */
const shiftedBlocks: Check = ({ container: { placement, layout, setCount } }) => {
  const { valid, origin, inSlot } = placement;
  const end = placement.slotAddress(layout.slotCount(setCount));
  const shifted = valid.tally((i) => {
    const slot = valid.slot(i);
    const isOffGrid = (valid.origin(i) - origin) % layout.blockSize !== 0;
    const isOutside = isOffGrid || valid.endAddress(i) > end;
    return isOutside && !inSlot.has(slot) && layout.setOf(layout.sequenceAt(slot)) < setCount;
  });
  return (
    shifted > 0 && 'Some blocks are shifted off their slots, as when bytes are inserted or dropped.'
  );
};

const otherContainerInTheWay: Check = ({ survey, container }, slots) => {
  const { origin, layout } = container.placement;
  const isHit = (start: number, end: number): boolean =>
    slots.overlaps(
      Math.floor((start - origin) / layout.blockSize),
      Math.ceil((end - origin) / layout.blockSize),
    );
  const victim = survey.containers.find(
    (other) =>
      other !== container &&
      other.relation === 'own' &&
      [...other.placement.blockRanges()].some((range) => isHit(...range)),
  );
  return victim && `It would overwrite blocks of another container, ${victim.uid}.`;
};

/** These hold even where there is nothing to write, since only a copy gives a file of the container alone. */
const OF_THE_FILE: Check[] = [
  shardFiles,
  severalSources,
  shiftedFile,
  otherEncodingNearby,
  partOfSomethingElse,
];
const OF_THE_WRITES: Check[] = [
  hashMismatch,
  unconfirmedShards,
  newerEncoding,
  mixedEncodings,
  overruledFromOutside,
  doubtfulBurst,
  shiftedBlocks,
  otherContainerInTheWay,
];

/** The first cause that applies, if any does. */
export function findRefusal(subject: AssessedSubject, slots: RangeSet): string | undefined {
  const cause = firstCause(subject, slots);
  // A healthy container needs no repair, wherever it lies.
  const isEvidence = subject.survey.media.parts.some(({ source }) => source.evidence);
  return isEvidence && (cause || slots.size > 0) ? NEVER_INTO_EVIDENCE : cause;
}

function firstCause(subject: AssessedSubject, slots: RangeSet): string | undefined {
  const checks = slots.size > 0 ? [...OF_THE_FILE, ...OF_THE_WRITES] : OF_THE_FILE;
  for (const check of checks) {
    const cause = check(subject, slots);
    if (cause) return cause;
  }
  return undefined;
}
