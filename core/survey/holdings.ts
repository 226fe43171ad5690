/**
 * What each source holds of a container, and whether it is the container's *own file* or an *image*.
 *
 * In an image, what lies around the fragments is other data, and says nothing about the container. In
 * its own file every byte should be the container's, so a step from one fragment to the next is damage.
 */
import type { Part } from '../io/media';
import type { Container } from './container';
import { hasEncodingNearby } from './encodings';
import { type Fragment, fragmentsOf } from './fragments';
import type { Survey } from './survey';

/** A file system places files in whole sectors, so any other step is not its work. */
export const SECTOR = 512;
/** So many fragments of a source are kept. Any more are only counted. */
export const MOST_KEPT = 50;

interface Surveyed {
  survey: Survey;
  container: Container;
}

/** What one source holds of a container. */
export interface Holding {
  part: Part;
  /** The first `MOST_KEPT`. */
  fragments: Fragment[];
  count: number;
  /** The length of all the fragments. */
  bytes: number;
  last: Fragment;
  /** Whether the slots go up from each fragment to the next. */
  isInOrder: boolean;
  /** The most bytes by which a fragment is out of line with the one before. */
  largestStep: number;
  /** Whether some step is not of whole sectors. */
  hasOddStep: boolean;
  isOwnFile: boolean;
}

function note(holdings: Holding[], fragment: Fragment): void {
  const holding = holdings.at(-1);
  const bytes = fragment.end - fragment.start;
  if (holding?.part !== fragment.part) {
    holdings.push({
      part: fragment.part,
      fragments: [fragment],
      count: 1,
      bytes,
      last: fragment,
      isInOrder: true,
      largestStep: 0,
      hasOddStep: false,
      isOwnFile: false,
    });
    return;
  }
  const step = Math.abs(fragment.origin - holding.last.origin);
  if (holding.count++ < MOST_KEPT) holding.fragments.push(fragment);
  holding.bytes += bytes;
  holding.isInOrder &&= fragment.slot >= holding.last.endSlot;
  holding.largestStep = Math.max(holding.largestStep, step);
  holding.hasOddStep ||= step % SECTOR !== 0;
  holding.last = fragment;
}

/** How many bytes the source has after the container's end, going by its last fragment. */
export function surplusOf({ layout, setCount }: Container, { part, last }: Holding): number {
  return part.end - last.origin - layout.slotCount(setCount) * layout.blockSize;
}

/** docs/findings.md lists the signs of it. */
function looksLikeOwnFile({ survey, container }: Surveyed, holding: Holding): boolean {
  const { part, fragments, count, last, bytes, isInOrder, largestStep } = holding;
  const { layout, setCount, health, burstGuess } = container;
  const length = layout.slotCount(setCount) * layout.blockSize;
  const [first] = fragments;
  if (first === last && first.start === part.start && last.end === part.end) return true;
  const isPacked = last.end - part.start < Math.max(length, bytes) + SECTOR;
  // A shuffle of single blocks hides the burst level, and with it how much room the gaps take.
  const isShuffled = burstGuess?.basis === 'doubtful' && bytes < 2 * count * layout.blockSize;
  const isRearranged = count > 1 && health.missing.size === 0 && health.misplaced.size > 0;
  if (isRearranged && (isPacked || isShuffled)) return true;

  const surplus = surplusOf(container, holding);
  const startsIt = first.origin === part.start || first.start === part.start;
  const endsIt = surplus === 0 || last.end === part.end;
  const fillsIt = startsIt && endsIt && (isInOrder || part.source.size <= length);
  const isNearlyInLine = Math.abs(first.origin - part.start) < SECTOR && largestStep < SECTOR;
  const isEmbedded = first === last && !startsIt && surplus >= SECTOR;
  const sharesIt = (other: Container): boolean =>
    other !== container &&
    other.relation === 'own' &&
    other.placement.holdsAny(part.start, part.end);
  return (
    (fillsIt || (isNearlyInLine && !isEmbedded)) &&
    !survey.containers.some(sharesIt) &&
    !(survey.media.parts.length === 1 && hasEncodingNearby(container))
  );
}

const known = new WeakMap<Container, Holding[]>();

/** One for each source that holds any of it, in address order. */
export function holdingsOf(subject: Surveyed): Holding[] {
  const { container } = subject;
  if (known.has(container)) return known.get(container)!;
  const holdings: Holding[] = [];
  for (const fragment of fragmentsOf(container)) note(holdings, fragment);
  for (const holding of holdings)
    holding.isOwnFile = !container.isSplit && looksLikeOwnFile(subject, holding);
  known.set(container, holdings);
  return holdings;
}

/**
 * Whether the blocks that were found lie as they were written: in their slots in the container's own
 * file, or in an image wherever a file system may have put them.
 */
export function liesAsWritten(subject: Surveyed): boolean {
  const { placement, health } = subject.container;
  if (placement.media.partAt(placement.origin).undoneShift) return false;
  const isInOnePiece = health.misplaced.size === 0;
  if (isInOnePiece && placement.startsSource) return true;
  const holdings = holdingsOf(subject);
  if (holdings.some(({ isOwnFile }) => isOwnFile)) return false;
  return isInOnePiece || (holdings.length === 1 && !holdings[0].hasOddStep);
}
