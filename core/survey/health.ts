import { type Range, RangeSet } from '../basics/ranges';
import { windowsOver } from '../format/window';
import type { Placement } from './placement';
import type { Size } from './size';

/** The spare of so many sets is counted at a time, which keeps memory flat. */
const SETS_AT_ONCE = 1 << 14;

/** What the CRCs alone say about a container. All RangeSets here hold slots. */
export class Health {
  /** Slots that should hold a block. */
  readonly used: RangeSet;
  /** Used, and valid nowhere. */
  readonly missing: RangeSet;
  /** Used, and valid only out of their slot. */
  readonly misplaced: RangeSet;
  /** Missing from sets that have lost more blocks than they have parity. */
  readonly beyondParity = new RangeSet();
  /** Valid, with a number that the content has no use for. */
  readonly stray: RangeSet;
  /** Damaged sets that can be rebuilt, but could lose no more. */
  setsWithoutSpare = 0;
  setsBeyondParity = 0;

  constructor(
    private readonly placement: Placement,
    private readonly size: Size,
    /** In a first look, the address up to which the scan has come. Nothing past it is missing yet. */
    scanned = Infinity,
  ) {
    const { layout, found, inSlot } = placement;
    this.used = layout.usedSlots(size.setCount);
    const unscanned = Math.ceil((scanned - placement.origin) / layout.blockSize);
    this.missing = new RangeSet(this.used.within(0, unscanned)).without(found);
    this.stray = found.without(this.used);
    this.misplaced = found === inSlot ? new RangeSet() : found.without(inSlot).without(this.stray);
    if (this.missing.size > 0) this.tallySets();
  }

  /** A data row past the content's end: all 0x1A, so it is known even when it is lost. */
  isPadding(set: number, row: number): boolean {
    const { layout } = this.placement;
    const { contentSize = Infinity, sizeDoubt } = this.size;
    return row < layout.dataShards && !sizeDoubt && layout.contentOffset(set, row) >= contentSize;
  }

  /** How many more blocks the set can lose; below 0 if it has lost too many. */
  spareOf(set: number, absent: RangeSet = this.missing): number {
    const { layout } = this.placement;
    let spare = layout.parityShards;
    for (let row = 0; row < layout.setSize; row++) {
      const slot = layout.slotOf(layout.sequenceOf(set, row));
      if (absent.has(slot) && !this.isPadding(set, row)) spare--;
    }
    return spare;
  }

  /** Counts each set's missing blocks. A window with none, or with nothing else, takes no counting. */
  private tallySets(): void {
    const { layout } = this.placement;
    const lastSet = this.size.setCount - 1;
    for (const window of windowsOver(layout, 0, lastSet + 1, SETS_AT_ONCE)) {
      const { firstSet } = window;
      const spans = window.spans().map(({ slot, count }): Range => [slot, slot + count]);
      if (!spans.some((span) => this.missing.overlaps(...span))) continue;
      if (
        firstSet + window.sets <= lastSet &&
        spans.every((span) => this.missing.covers(...span))
      ) {
        this.setsBeyondParity += window.sets;
        for (const span of spans) this.beyondParity.add(...span);
        continue;
      }
      const spares = new Int16Array(window.sets).fill(layout.parityShards);
      for (const [cell] of window.cellsOf(this.missing)) spares[window.setAt(cell) - firstSet]--;
      if (lastSet - firstSet < window.sets) spares[lastSet - firstSet] = this.spareOf(lastSet);

      const before = this.setsBeyondParity;
      for (const spare of spares) {
        if (spare < 0) this.setsBeyondParity++;
        else if (spare === 0 && layout.parityShards > 0) this.setsWithoutSpare++;
      }
      if (this.setsBeyondParity === before) continue;
      for (const [cell, slot] of window.cellsOf(this.missing)) {
        const set = window.setAt(cell);
        const known = set === lastSet && this.isPadding(set, layout.rowOf(layout.sequenceAt(slot)));
        if (spares[set - firstSet] < 0 && !known) this.beyondParity.add(slot);
      }
    }
  }
}
