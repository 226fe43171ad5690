/**
 * Where a container lies, as far as the blocks show it. Findings, reports and the map all take their
 * offsets from here, and make up none of their own.
 *
 * In the container's own file, the two ends of the file place blocks as neighbours do.
 */
import { type Range, RangeCollector, RangeSet } from '../basics/ranges';
import { plural } from '../basics/text';
import type { Part } from '../io/media';
import type { Subject } from '../recovery/subject';
import type { Container } from '../survey/container';
import { Extents } from '../survey/extents';
import { fragmentsOf, holdsSlots, holesIn, type Stretch } from '../survey/fragments';
import { type Holding, holdingsOf, SECTOR, surplusOf } from '../survey/holdings';
import { SlotIndex } from '../survey/slot-index';

/** Consecutive slots. Without an address, there is no telling where they lay. */
export interface SlotRun {
  slot: number;
  count: number;
  address?: number;
}

function addStretch(extents: Extents, { origin, slot, endSlot }: Stretch): void {
  extents.add(origin + slot * extents.blockSize, slot, endSlot - slot);
}

/** Both lists are in address order, and so is the result. */
function merged(many: Extents, few: Stretch[]): Extents {
  const all = new Extents(many.blockSize);
  let next = 0;
  const takeUpTo = (address: number): void => {
    for (; many.address(next) < address; next++)
      all.add(many.address(next), many.slot(next), many.count(next));
  };
  for (const stretch of few) {
    takeUpTo(stretch.origin + stretch.slot * many.blockSize);
    addStretch(all, stretch);
  }
  takeUpTo(Infinity);
  return all;
}

export class Whereabouts {
  readonly holdings: Holding[];
  /** The known places that lack a valid block, gaps included, in address order. */
  readonly holes: Extents;
  /** Where its own file ends too early: the slots that would follow, of which none was found. */
  cut?: Stretch & { part: Part };
  private readonly holesBySlot: SlotIndex;
  private readonly container: Container;
  private displaced?: RangeSet;
  private unplaced?: number;

  constructor(subject: Subject) {
    const { placement, layout } = (this.container = subject.container);
    this.holdings = holdingsOf(subject);
    const inner = new Extents(layout.blockSize);
    for (const fragment of fragmentsOf(this.container)) {
      if (fragment.isSolid) continue;
      for (const hole of holesIn(placement, fragment)) addStretch(inner, hole);
    }
    const atEnds = this.holdings.flatMap((each) =>
      each.isOwnFile ? [...this.holesAtEnds(each)] : [],
    );
    this.holes = atEnds.length > 0 ? merged(inner, atEnds) : inner;
    this.holesBySlot = new SlotIndex(this.holes);
  }

  get fragmentCount(): number {
    return this.holdings.reduce((sum, { count }) => sum + count, 0);
  }

  /** The slots whose block lies in the container's own file, but nowhere in its place. */
  get outOfPlace(): RangeSet {
    return (this.displaced ??= this.findOutOfPlace());
  }

  /** How many of the missing blocks have no known place, and are not cut off either. */
  get unplacedCount(): number {
    if (this.unplaced !== undefined) return this.unplaced;
    let count = 0;
    for (const slots of this.container.health.missing.within(0, this.cut?.slot ?? Infinity))
      for (const run of this.place(slots)) if (run.address === undefined) count += run.count;
    return (this.unplaced = count);
  }

  /** The place of a slot that has no valid block, if it is known. */
  addressOf(slot: number): number | undefined {
    const [{ address }] = this.place([slot, slot + 1]);
    return address;
  }

  /** Divides slots that have no valid block into runs with a place in a source, and runs without. */
  *place([from, to]: Range): Generator<SlotRun> {
    const [known] = this.holesBySlot.layers;
    for (let i = known?.indexAfterSlot(from); known?.slot(i) < to; i++) {
      const [slot, end] = [Math.max(from, known.slot(i)), Math.min(to, known.endSlot(i))];
      if (from < slot) yield { slot: from, count: slot - from };
      yield { slot, count: end - slot, address: known.origin(i) + slot * known.blockSize };
      from = end;
    }
    if (from < to) yield { slot: from, count: to - from };
  }

  /** The slots before the first fragment of its own file and after the last. It notes a cut too. */
  private *holesAtEnds(holding: Holding): Generator<Stretch> {
    const { part, fragments, last } = holding;
    const { placement, layout, setCount } = this.container;
    const [first] = fragments;
    if (first.origin === part.start && first.slot > 0) {
      if (!holdsSlots(placement, part, 0, first.slot))
        yield { origin: first.origin, slot: 0, endSlot: first.slot };
    }
    const { origin } = last;
    const slots = layout.slotCount(setCount);
    if (
      surplusOf(this.container, holding) >= SECTOR ||
      holdsSlots(placement, part, last.endSlot, slots)
    )
      return;
    const room = Math.min(slots, Math.floor((part.end - origin) / layout.blockSize));
    if (last.endSlot < room) yield { origin, slot: last.endSlot, endSlot: room };
    const reachesFurthest = room >= (this.cut?.slot ?? 0) && !placement.found.overlaps(room, slots);
    if (room < slots && reachesFurthest) this.cut = { origin, slot: room, endSlot: slots, part };
  }

  private findOutOfPlace(): RangeSet {
    const { placement, health } = this.container;
    const files = new Set(this.holdings.filter((each) => each.isOwnFile).map(({ part }) => part));
    if (files.size === 0 || !placement.startsSource) return new RangeSet();
    if (this.holdings.length === 1) return health.misplaced;
    const [away, inPlace] = [new RangeCollector(), new RangeCollector()];
    for (const { origin, slot, endSlot, part, start } of fragmentsOf(this.container)) {
      // What starts a source may be a piece of the container, which is in place as far as can be told.
      const isInPlace = origin === part.start || start === part.start || !files.has(part);
      (isInPlace ? inPlace : away).add(slot, endSlot);
    }
    return health.misplaced.intersection(away.toSet()).without(inPlace.toSet());
  }
}

/** Under a wrong burst level, one fragment looks like several. */
export function describeFragmentCount({ container }: Subject, count: number): string {
  const bound = container.burstGuess?.basis === 'doubtful' ? 'at most ' : '';
  return `${bound}${plural(count, 'fragment')}`;
}

const known = new WeakMap<Container, Whereabouts>();

export function whereaboutsOf(subject: Subject): Whereabouts {
  if (!known.has(subject.container)) known.set(subject.container, new Whereabouts(subject));
  return known.get(subject.container)!;
}
