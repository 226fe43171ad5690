import { codeOfKind } from '../../core/diagnosis/cell-kind';
import { kindOfSlot } from '../../core/diagnosis/slot-kind';
import type { Subject } from '../../core/diagnosis/subject';
import { upTo } from '../../core/ranges';
import type { DiskCells, Request, SetCells } from '../protocol';
import type { Analysis } from './analysis';

const MOST_LABELS = 1 << 13;
const MOST_CELLS = 1 << 19;

export function diskCells(
  { map }: Analysis,
  { start, cellBytes, count, labelled }: Request<'diskCells'>,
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
  const wrong = assessment?.wrongSlots.size
    ? layout.parityShards - health.spareOf(set, assessment.wrongSlots)
    : 0;
  return health.spareOf(set) - wrong;
}

export function setCells(
  { subject }: Analysis,
  { firstSet, count }: Request<'setCells'>,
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
