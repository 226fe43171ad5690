import type { RangeSet } from '../ranges';
import { provenMetadata } from '../recovery/repair-plan';
import type { CellKind } from './cell-kind';
import type { Subject } from './subject';

const lostCache = new WeakMap<object, RangeSet>();

/** Slots whose right bytes cannot be had: by the assessment, or until then by the CRCs alone. */
export function lostSlots({ container, assessment }: Subject): RangeSet {
  const cached = lostCache.get(assessment ?? container);
  if (cached) return cached;
  const { health, layout, placement } = container;
  const blocks = assessment?.unsureSlots ?? health.beyondParity;
  const copies = layout.metadataSlotSet().without(placement.found);
  const lost =
    provenMetadata(container, assessment) || copies.size === 0 ? blocks : blocks.union(copies);
  lostCache.set(assessment ?? container, lost);
  return lost;
}

/** Whether a block away from home is worth marking. In an image or a shard, none is at home. */
export function showsMisplaced({ container }: Subject): boolean {
  return container.placement.startsSource && !container.isSplit;
}

/** The state of one slot, wherever its block lies. */
export function kindOfSlot(subject: Subject, slot: number): CellKind {
  const { container, assessment } = subject;
  const { health, layout, placement } = container;
  if (!health.used.has(slot)) return 'gap';
  const found = placement.found.has(slot);
  if (!found && !health.missing.has(slot)) return 'unscanned';
  if (lostSlots(subject).has(slot)) return 'lost';
  if (!found || assessment?.wrongSlots.has(slot)) return 'repairable';
  if (showsMisplaced(subject) && health.misplaced.has(slot)) return 'misplaced';
  const sequence = layout.sequenceAt(slot);
  return sequence > 0 && health.isPadding(layout.setOf(sequence), layout.rowOf(sequence))
    ? 'padding'
    : layout.roleOf(sequence);
}
