import { NumberList } from './number-list';

/** Half-open: `[start, end)`. */
export type Range = [start: number, end: number];

export function upTo(count: number, first = 0): number[] {
  return Array.from({ length: count }, (_, i) => first + i);
}

/** The first index below `length` at which `reached` holds, given that it then stays true. */
export function firstIndex(length: number, reached: (index: number) => boolean): number {
  let low = 0;
  let high = length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (reached(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** A set of integers, kept as sorted ranges. Adding in ascending order is the cheap case. */
export class RangeSet implements Iterable<Range> {
  private readonly startList = new NumberList();
  private readonly endList = new NumberList();
  private members = 0;

  constructor(ranges: Iterable<Range> = []) {
    for (const [start, end] of ranges) this.add(start, end);
  }

  /** How many integers it holds. */
  get size(): number {
    return this.members;
  }

  add(start: number, end: number = start + 1): void {
    if (end <= start) return;
    const [starts, ends] = [this.startList.store, this.endList.store];
    const first = this.indexAfter(start - 1);
    let last = first;
    for (; last < this.startList.length && starts[last] <= end; last++) {
      start = Math.min(start, starts[last]);
      end = Math.max(end, ends[last]);
      this.members -= ends[last] - starts[last];
    }
    this.members += end - start;
    this.startList.replace(first, last, start);
    this.endList.replace(first, last, end);
  }

  has(value: number): boolean {
    return this.overlaps(value, value + 1);
  }

  overlaps(start: number, end: number): boolean {
    const index = this.indexAfter(start);
    return start < end && index < this.starts.length && this.starts[index] < end;
  }

  covers(start: number, end: number): boolean {
    const index = this.indexAfter(start);
    return this.starts[index] <= start && this.ends[index] >= end;
  }

  /** Its ranges, clipped to `[start, end)`. */
  *within(start: number, end: number): Generator<Range> {
    if (end <= start) return;
    const { starts, ends } = this;
    for (let i = this.indexAfter(start); i < starts.length && starts[i] < end; i++) {
      yield [Math.max(start, starts[i]), Math.min(end, ends[i])];
    }
  }

  /** The parts of `[start, end)` that it does not hold. */
  *holes(start: number, end: number): Generator<Range> {
    for (const [from, to] of this.within(start, end)) {
      if (from > start) yield [start, from];
      start = to;
    }
    if (start < end) yield [start, end];
  }

  without(other: RangeSet): RangeSet {
    const rest = new RangeSet();
    for (const [start, end] of this) {
      for (const hole of other.holes(start, end)) rest.add(...hole);
    }
    return rest;
  }

  union(other: RangeSet): RangeSet {
    const both = new RangeSet();
    const theirs = other[Symbol.iterator]();
    let next = theirs.next();
    for (const range of this) {
      for (; !next.done && next.value[0] < range[0]; next = theirs.next()) both.add(...next.value);
      both.add(...range);
    }
    for (; !next.done; next = theirs.next()) both.add(...next.value);
    return both;
  }

  /** The start of the nearest range that begins after (1) or before (-1) `value`. */
  nextStart(value: number, direction: 1 | -1): number | undefined {
    const { starts } = this;
    return direction > 0
      ? starts[firstIndex(starts.length, (i) => starts[i] > value)]
      : starts[firstIndex(starts.length, (i) => starts[i] >= value) - 1];
  }

  *values(): Generator<number> {
    for (const [start, end] of this) for (let value = start; value < end; value++) yield value;
  }

  [Symbol.iterator](): Generator<Range> {
    return this.within(-Infinity, Infinity);
  }

  private get starts(): Float64Array {
    return this.startList.items;
  }

  private get ends(): Float64Array {
    return this.endList.items;
  }

  private indexAfter(value: number): number {
    const { store, length } = this.endList;
    return length === 0 || store[length - 1] <= value
      ? length
      : firstIndex(length, (i) => store[i] > value);
  }
}
