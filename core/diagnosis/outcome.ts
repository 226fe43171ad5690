/** What came of getting the content out, in words. */
import { formatSize, INVISIBLE, plural, printable } from '../basics/text';
import { HASHES } from '../format/hashes';
import { nameFromBytes } from '../format/name-bytes';
import { nameText } from '../format/names';
import type { Assessment } from '../recovery/assessment';
import type { Container } from '../survey/container';
import { describeGuessedShards } from './metadata-findings';

export function lostBytes({ lost }: Assessment): number {
  return lost.reduce((sum, [start, end]) => sum + end - start, 0);
}

function whyUnverified({ unfinished, hash }: Container): string {
  if (unfinished) return 'the encode never finished, so there is no hash';
  return hash
    ? 'the stored hash is of the whole content, so there is none'
    : 'there is no stored hash';
}

function noteOnSize({ contentSize }: Container, { policy }: Assessment): string {
  if (contentSize !== undefined) return '';
  return policy.name !== 'as-stored'
    ? ' Its size is taken from the padding.'
    : ' It may end in padding.';
}

function describePartial(container: Container, assessment: Assessment): string {
  const { hash, contentSize, lost, doubt } = assessment;
  const size = formatSize(contentSize);
  if (doubt === 'shard-counts')
    return `Partial: ${size}, all of it guessed. ${describeGuessedShards(container)}.`;
  const cause =
    doubt === 'other-encoding' ? ' Another encoding with the same UID is mixed in.' : '';
  if (hash === 'mismatch')
    return `Partial: ${size} that do not match the stored hash. Which bytes are wrong is not known.${cause}`;
  if (lost.length === 0 && container.sizeDoubt === 'unmarked')
    return `Partial: ${size}. No size is stored and no padding marks the end, so more may be missing.`;
  if (lost.length === 0)
    return `Partial: ${size}. Some blocks could not be placed, so more may be missing.`;
  return `Partial: ${size}, with ${formatSize(lostBytes(assessment))} lost or guessed in ${plural(lost.length, 'range')}.${cause}`;
}

export function describeOutcome(container: Container, assessment: Assessment): string {
  const size = formatSize(assessment.contentSize);
  switch (assessment.outcome) {
    case 'verified':
      return `Verified: ${size}, and its ${HASHES[container.hash!.name].label} matches the stored hash.`;
    case 'unverified':
      return `Unverified: ${size}. Nothing is known to be missing, but ${whyUnverified(container)} to prove it.${noteOnSize(container, assessment)}`;
    case 'partial':
      return describePartial(container, assessment);
  }
}

function faultOfName(name: string): string {
  if (name.includes('/')) return 'is a path';
  return name.search(INVISIBLE) >= 0 ? 'has control characters' : 'is not allowed in this folder';
}

/** Why a file does not have its stored name, unless it has. `isTaken` says that `given` was not free. */
export function describeRenaming(
  stored: Uint8Array | undefined,
  given: string,
  isTaken = false,
): string | undefined {
  if (!stored?.length) return undefined;
  const name = nameFromBytes(stored);
  if (name === given && !isTaken) return undefined;
  const why = name === given ? 'is taken' : faultOfName(name);
  return `Renamed: the stored name, ${printable(nameText(stored))}, ${why}.`;
}
