import type { RangeSet } from '../basics/ranges';
import type { Layout } from './layout';

/** Consecutive slots that fill consecutive cells of a window. */
export interface Span {
  slot: number;
  cell: number;
  count: number;
}

/**
 * Consecutive sets, arranged as on disk: `groups` times, one row of `width` cells for each shard.
 * It is either whole groups or some columns of one group, so no burst level needs a large one.
 */
export class SetWindow {
  readonly sets: number;
  readonly cells: number;

  constructor(
    readonly layout: Layout,
    readonly firstSet: number,
    readonly groups: number,
    readonly width: number,
  ) {
    this.sets = groups * width;
    this.cells = this.sets * layout.setSize;
  }

  /** `set` counts from the container's start. */
  cellOf(set: number, row: number): number {
    const index = set - this.firstSet;
    const column = index % this.width;
    return (index - column) * this.layout.setSize + row * this.width + column;
  }

  setAt(cell: number): number {
    const group = Math.floor(cell / (this.width * this.layout.setSize));
    return this.firstSet + group * this.width + (cell % this.width);
  }

  /** The cells that hold any of `slots`. */
  *cellsOf(slots: RangeSet): Generator<[cell: number, slot: number]> {
    if (slots.size === 0) return;
    for (const span of this.spans()) {
      for (const [from, to] of slots.within(span.slot, span.slot + span.count)) {
        for (let slot = from; slot < to; slot++) yield [span.cell + slot - span.slot, slot];
      }
    }
  }

  spans(): Span[] {
    const { layout, width } = this;
    const spans: Span[] = [];
    for (let set = this.firstSet; set < this.firstSet + this.sets; set += width) {
      // Metadata copies lie between the rows of the first group.
      const unbroken = width === layout.groupWidth && set > 0;
      for (let row = 0; row < layout.setSize; row++) {
        const slot = layout.slotOf(layout.sequenceOf(set, row));
        const cell = this.cellOf(set, row);
        const count = unbroken ? this.cells - cell : width;
        const last = spans.at(-1);
        if (last && last.slot + last.count === slot) last.count += count;
        else spans.push({ slot, cell, count });
        if (unbroken) return spans;
      }
    }
    return spans;
  }
}

/** Covers the sets `[from, to)` with windows of at most `maxSets`. */
export function* windowsOver(
  layout: Layout,
  from: number,
  to: number,
  maxSets: number,
): Generator<SetWindow> {
  const { groupWidth } = layout;
  for (let set = from; set < to;) {
    const room = Math.min(to - set, maxSets);
    const column = set % groupWidth;
    const window =
      column === 0 && room >= groupWidth
        ? new SetWindow(layout, set, Math.floor(room / groupWidth), groupWidth)
        : new SetWindow(layout, set, 1, Math.min(room, groupWidth - column));
    yield window;
    set += window.sets;
  }
}
