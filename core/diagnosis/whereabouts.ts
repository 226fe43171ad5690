/**
 * Where a container lies, as far as the blocks show it. Findings, reports and the map all take their
 * offsets from here, and make up none of their own.
 *
 * A source is either the container's *own file* or an *image*. In an image, what lies around the
 * fragments is other data, and says nothing about the container. In its own file every byte should be
 * the container's, so the two ends of the file place blocks as neighbours do, and a step from one
 * fragment to the next shows that bytes were inserted or dropped.
 */
import type { Part } from '../io/media';
import { type Range, RangeCollector, RangeSet } from '../basics/ranges';
import type { Subject } from '../recovery/subject';
import type { Container } from '../survey/container';
import { Extents } from '../survey/extents';
import { type Fragment, fragmentsOf, holdsSlots, holesIn, type Stretch } from '../survey/fragments';
import { SlotIndex } from '../survey/slot-index';
import { plural } from '../basics/text';

/** A file system places files in whole sectors, so a smaller step is not its work. */
const SECTOR = 512;
/** So many fragments of a source are kept. Any more are only counted. */
export const MOST_KEPT = 50;

/** What one source holds of a container. */
export interface Holding {
  part: Part;
  /** The first `MOST_KEPT`. */
  fragments: Fragment[];
  count: number;
  last: Fragment;
  /** Whether the slots go up from each fragment to the next. */
  isInOrder: boolean;
  /** The most bytes by which a fragment is out of line with the one before. */
  largestStep: number;
  isOwnFile: boolean;
}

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
  /** One for each source that holds any of it, in address order. */
  readonly holdings: Holding[] = [];
  /** The known places that lack a valid block, gaps included, in address order. */
  readonly holes: Extents;
  /** Where its own file ends too early: the slots that would follow, of which none was found. */
  cut?: Stretch & { part: Part };
  private readonly holesBySlot: SlotIndex;
  private readonly container: Container;
  private displaced?: RangeSet;
  private unplaced?: number;

  constructor(private readonly subject: Subject) {
    const { placement, layout } = (this.container = subject.container);
    const inner = new Extents(layout.blockSize);
    for (const fragment of fragmentsOf(this.container)) {
      this.note(fragment);
      if (fragment.isSolid) continue;
      for (const hole of holesIn(placement, fragment)) addStretch(inner, hole);
    }
    const atEnds: Stretch[] = [];
    for (const holding of this.holdings) {
      holding.isOwnFile = !this.container.isSplit && this.looksLikeOwnFile(holding);
      if (holding.isOwnFile) atEnds.push(...this.holesAtEnds(holding));
    }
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

  private note(fragment: Fragment): void {
    const holding = this.holdings.at(-1);
    if (holding?.part !== fragment.part) {
      this.holdings.push({
        part: fragment.part,
        fragments: [fragment],
        count: 1,
        last: fragment,
        isInOrder: true,
        largestStep: 0,
        isOwnFile: false,
      });
      return;
    }
    const { last } = holding;
    if (holding.count++ < MOST_KEPT) holding.fragments.push(fragment);
    holding.isInOrder &&= fragment.slot >= last.endSlot;
    holding.largestStep = Math.max(holding.largestStep, Math.abs(fragment.origin - last.origin));
    holding.last = fragment;
  }

  /** How many bytes the source has after the container's end, going by its last fragment. */
  private surplus({ part, last }: Holding): number {
    const { layout, setCount } = this.container;
    return part.end - last.origin - layout.slotCount(setCount) * layout.blockSize;
  }

  /**
   * The container must be alone in the source. Then either it runs from the first byte to the last,
   * or it starts within the first sector and has no step that a file system could have made.
   */
  private looksLikeOwnFile(holding: Holding): boolean {
    const { part, fragments, last, isInOrder, largestStep } = holding;
    const { container } = this;
    const { layout, setCount } = container;
    const [first] = fragments;
    if (first === last && first.start === part.start && last.end === part.end) return true;
    const startsIt = first.origin === part.start || first.start === part.start;
    const endsIt = this.surplus(holding) === 0 || last.end === part.end;
    const hasNoRoom = part.source.size <= layout.slotCount(setCount) * layout.blockSize;
    const fillsIt = startsIt && endsIt && (isInOrder || hasNoRoom);
    const isNearlyInLine = Math.abs(first.origin - part.start) < SECTOR && largestStep < SECTOR;
    const sharesIt = (other: Container): boolean =>
      other !== container &&
      other.relation === 'own' &&
      other.placement.holdsAny(part.start, part.end);
    return (fillsIt || isNearlyInLine) && !this.subject.survey.containers.some(sharesIt);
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
    if (this.surplus(holding) >= SECTOR || holdsSlots(placement, part, last.endSlot, slots)) return;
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
