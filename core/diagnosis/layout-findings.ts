/** Findings on where the valid blocks lie. */
import { formatNumber, plural } from '../basics/text';
import type { Subject } from '../recovery/subject';
import { type Fragment, holdsSlots } from '../survey/fragments';
import { type Holding, liesAsWritten, MOST_KEPT } from '../survey/holdings';
import {
  type Finding,
  type FindingKind,
  type Groupable,
  grouped,
  MOST_LISTED,
  placeText,
  type Severity,
} from './finding';
import { describeFragmentCount, whereaboutsOf } from './whereabouts';

function findingAt(
  { survey: { media }, container: { uid } }: Subject,
  [kind, severity]: [FindingKind, Severity],
  address: number,
  say: (place: string) => string,
  facts: Pick<Groupable, 'length' | 'blocks' | 'topic'> = {},
): Groupable {
  const message = say(placeText(media, address));
  return { kind, severity, message, uid, ...media.locate(address), ...facts };
}

/** It is said to start somewhere only if its first block was seen there. */
function lateStart(
  subject: Subject,
  { slot, start, part }: Fragment,
  severity: Severity,
): Finding[] {
  if (slot > 0 || start === part.start) return [];
  const say = (place: string): string => `The container starts at ${place}, after other bytes`;
  return [findingAt(subject, ['shift', severity], start, say)];
}

function fragmented(
  subject: Subject,
  { count, fragments, isOwnFile, hasOddStep }: Holding,
): Finding {
  const isDamage = (isOwnFile || hasOddStep) && !liesAsWritten(subject);
  return findingAt(
    subject,
    ['fragmented', isDamage ? 'warning' : 'info'],
    fragments[0].start,
    (place) => `The blocks lie in ${describeFragmentCount(subject, count)}, the first at ${place}`,
  );
}

/**
 * Explains each step from one fragment of a container's own file to the next. It is put down to
 * inserted or dropped bytes only where no block that has moved can account for it.
 */
function stepFindings(subject: Subject, { part, fragments }: Holding): Finding[] {
  const { placement, layout, health } = subject.container;
  const [first] = fragments;
  const findings: Groupable[] = lateStart(subject, first, 'warning');
  const hasOwnStart = findings.length > 0 || first.start === part.start;
  const startsInLine = fragments.some(({ origin }) => origin === part.start);
  // `expected` is the origin that the shifts so far have led to, and `reached` the slot.
  let expected = hasOwnStart && !startsInLine ? first.origin : part.start;
  let reached = 0;
  let followsMoved = false;
  for (const { origin, slot, endSlot, start } of fragments) {
    const shift = origin - expected;
    const isNext = slot >= reached && !holdsSlots(placement, part, reached, slot);
    const isFewBlocks = shift % layout.blockSize === 0 && endSlot - slot < layout.setSize;
    if (shift !== 0 && isNext && !isFewBlocks && !followsMoved) {
      const what = `${plural(Math.abs(shift), 'byte')} ${shift > 0 ? 'inserted' : 'dropped'}`;
      const say = (place: string): string =>
        `${what} before ${place}: the blocks from there on are shifted`;
      const topic = 'bytes were inserted or dropped, and the blocks from there on are shifted';
      findings.push(findingAt(subject, ['shift', 'warning'], start, say, { topic }));
      expected = origin;
    }
    followsMoved = origin !== expected && health.misplaced.overlaps(slot, endSlot);
    if (origin === expected) reached = endSlot;
    if (!followsMoved) continue;
    const blocks = health.used.countWithin(slot, endSlot);
    const say = (place: string): string => `${plural(blocks, 'block')} at ${place}: out of place`;
    findings.push(
      findingAt(subject, ['misplaced', 'warning'], start, say, { blocks, topic: 'out of place' }),
    );
  }
  return grouped(subject.survey.media, findings);
}

function holdingFindings(subject: Subject, holding: Holding): Finding[] {
  const { count, fragments, isOwnFile, isInOrder } = holding;
  if (isOwnFile && count <= (isInOrder ? MOST_KEPT : MOST_LISTED))
    return stepFindings(subject, holding);
  return count > 1 ? [fragmented(subject, holding)] : lateStart(subject, fragments[0], 'info');
}

function trailingFindings(
  subject: Subject,
  { part, last, isOwnFile, isInOrder }: Holding,
): Finding[] {
  const { layout, setCount, placement } = subject.container;
  const { segments } = placement;
  const lastInPart = segments.indexStartingFrom(part.end) - 1;
  const end = Math.max(
    last.origin + layout.slotCount(setCount) * layout.blockSize,
    lastInPart < 0 ? 0 : segments.endAddress(lastInPart),
  );
  const length = part.end - end;
  const isEndSeen = last.endSlot >= layout.slotCount(setCount);
  if (!isOwnFile || !isInOrder || !isEndSeen || length <= 0) return [];
  const say = (place: string): string =>
    `${plural(length, 'extra byte')} after the container's end, at ${place}`;
  return [findingAt(subject, ['trailing', 'info'], end, say, { length })];
}

function surplusFindings(subject: Subject): Finding[] {
  const { placement, health, layout, setCount } = subject.container;
  const findings: Finding[] = [];
  if (placement.duplicated.size > 0) {
    const blocks = placement.duplicated.size;
    const [slot] = placement.duplicated.values();
    const say = (place: string): string =>
      `${plural(blocks, 'block')} found more than once, with a copy at ${place}`;
    const address = placement.validAddresses(slot).at(-1)!;
    findings.push(findingAt(subject, ['duplicate', 'info'], address, say, { blocks }));
  }
  if (health.stray.size > 0) {
    const blocks = health.stray.size;
    const [slot] = health.stray.values();
    const sequence = layout.sequenceAt(slot);
    const isSurplusSet = blocks === layout.setSize && sequence === setCount * layout.setSize + 1;
    const say = (place: string): string =>
      isSurplusSet
        ? `One surplus set at ${place}, as rsbx 0.9.3 wrote`
        : `${plural(blocks, 'stray block')}${blocks > 1 ? ', one' : ''} at ${place}: sequence number ${formatNumber(sequence)} is past the content's end`;
    const address = placement.validAddresses(slot).at(-1)!;
    findings.push(findingAt(subject, ['stray', 'info'], address, say, { blocks }));
  }
  return findings;
}

export function layoutFindings(subject: Subject): Finding[] {
  const { isSplit, shardBasis } = subject.container;
  if (isSplit || shardBasis === 'unknown') return [];
  const { holdings } = whereaboutsOf(subject);
  return [
    ...holdings.flatMap((holding) => holdingFindings(subject, holding)),
    ...surplusFindings(subject),
    ...holdings.flatMap((holding) => trailingFindings(subject, holding)),
  ];
}
