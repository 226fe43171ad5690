import { firstIndex, upTo } from '../basics/ranges';
import { codeOfKind } from '../diagnosis/cell-kind';
import { kindOfSlot } from '../diagnosis/slot-kind';
import type { Media } from '../io/media';
import type { Subject } from '../recovery/subject';
import type { Analysis } from './analysis';
import type { DiskCells, Question, SetCells } from './questions';

/** No screen shows more labels, or more cells, than these. */
const MOST_LABELS = 1 << 13;
const MOST_CELLS = 1 << 20;

/** 1 + the index of the source in which an address lies. */
function sourceNumber({ parts }: Media, address: number): number {
  return 1 + firstIndex(parts.length - 1, (i) => parts[i].end > address);
}

export function diskCells(
  { map, showsSeveral, survey, subject }: Analysis,
  { start, cellBytes, count, labelled }: Question<'diskCells'>,
): DiskCells {
  const middleOf = (cell: number): number => start + (cell + 0.5) * cellBytes;
  const sequences = upTo(labelled ? Math.min(count, MOST_LABELS) : 0).map((cell) => {
    const spot = map.spotAt(middleOf(cell));
    return spot && spot.kind !== 'gap' ? spot.container.layout.sequenceAt(spot.slot) : -1;
  });
  const { kinds, owners } = map.paint(start, cellBytes, count);
  if (!showsSeveral || !subject) return { kinds, owners, sequences };
  const chosen = 1 + survey.containers.indexOf(subject.container);
  const bySource = owners.map((owner, cell) =>
    owner === chosen ? sourceNumber(survey.media, middleOf(cell)) : 0,
  );
  return { kinds, owners: bySource, sequences };
}

/** A block that is wrong despite its CRC uses up a spare too. */
export function spareOf(
  { container: { health, layout }, assessment }: Subject,
  set: number,
): number {
  const wrong = assessment?.grades.wrong.size
    ? layout.parityShards - health.spareOf(set, assessment.grades.wrong)
    : 0;
  return health.spareOf(set) - wrong;
}

export function setCells(
  { subject, showsSeveral }: Analysis,
  { firstSet, count }: Question<'setCells'>,
): SetCells {
  if (!subject) return { kinds: new Uint8Array(), spares: new Int16Array() };
  const { layout, setCount, placement } = subject.container;
  const sets = Math.max(
    0,
    Math.min(count, setCount - firstSet, Math.floor(MOST_CELLS / layout.setSize)),
  );
  const first = layout.sequenceOf(firstSet, 0);
  const giverOf = (_: number, i: number): number => {
    const address = placement.validAddresses(layout.slotOf(first + i)).at(0);
    return address === undefined ? 0 : sourceNumber(placement.media, address);
  };
  return {
    owners: showsSeveral ? new Uint16Array(sets * layout.setSize).map(giverOf) : undefined,
    kinds: new Uint8Array(sets * layout.setSize).map((_, i) =>
      codeOfKind(kindOfSlot(subject, layout.slotOf(first + i))),
    ),
    spares: new Int16Array(sets).map((_, i) => spareOf(subject, firstSet + i)),
  };
}
