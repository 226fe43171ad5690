import { gradesOf, type Subject } from '../recovery/subject';
import type { CellKind } from './cell-kind';
import { whereaboutsOf } from './whereabouts';

/** The state of one slot, wherever its block lies. */
export function kindOfSlot(subject: Subject, slot: number): CellKind {
  const { health, layout, placement } = subject.container;
  const { untrusted, wrong } = gradesOf(subject);
  if (!health.used.has(slot)) return 'gap';
  const found = placement.found.has(slot);
  if (!found && !health.missing.has(slot)) return 'unscanned';
  if (untrusted.has(slot)) return 'lost';
  if (!found || wrong.has(slot)) return 'repairable';
  if (whereaboutsOf(subject).outOfPlace.has(slot)) return 'misplaced';
  const sequence = layout.sequenceAt(slot);
  return sequence > 0 && health.isPadding(layout.setOf(sequence), layout.rowOf(sequence))
    ? 'padding'
    : layout.roleOf(sequence);
}
