import { codeOfKind } from '../diagnosis/cell-kind';
import { kindOfSlot } from '../diagnosis/slot-kind';
import type { Subject } from '../recovery/subject';
import { upTo } from '../ranges';
import type { DiskCells, Question, SetCells } from './questions';
import type { Analysis } from './analysis';

/** No screen shows more labels, or more cells, than these. */
const MOST_LABELS = 1 << 13;
const MOST_CELLS = 1 << 20;

export function diskCells(
  { map }: Analysis,
  { start, cellBytes, count, labelled }: Question<'diskCells'>,
): DiskCells {
  const sequences = upTo(labelled ? Math.min(count, MOST_LABELS) : 0).map((cell) => {
    const spot = map.spotAt(start + (cell + 0.5) * cellBytes);
    return spot && spot.kind !== 'gap' ? spot.container.layout.sequenceAt(spot.slot) : -1;
  });
  return { ...map.paint(start, cellBytes, count), sequences };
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
  { subject }: Analysis,
  { firstSet, count }: Question<'setCells'>,
): SetCells {
  if (!subject) return { kinds: new Uint8Array(), spares: new Int16Array() };
  const { layout, setCount } = subject.container;
  const sets = Math.max(
    0,
    Math.min(count, setCount - firstSet, Math.floor(MOST_CELLS / layout.setSize)),
  );
  const first = layout.sequenceOf(firstSet, 0);
  return {
    kinds: new Uint8Array(sets * layout.setSize).map((_, i) =>
      codeOfKind(kindOfSlot(subject, layout.slotOf(first + i))),
    ),
    spares: new Int16Array(sets).map((_, i) => spareOf(subject, firstSet + i)),
  };
}
