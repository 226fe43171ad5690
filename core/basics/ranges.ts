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

/** So many ranges after the last one found are looked at, before a search from the top. */
const NEARBY = 3;

/** A set of integers, kept as sorted ranges. Adding in ascending order is the cheap case. */
export class RangeSet implements Iterable<Range> {
  private readonly starts = new NumberList();
  private readonly ends = new NumberList();
  private members = 0;
  private lastFound = 0;

  constructor(ranges: Iterable<Range> = []) {
    for (const [start, end] of ranges) this.add(start, end);
  }

  /** How many integers it holds. */
  get size(): number {
    return this.members;
  }

  add(start: number, end: number = start + 1): void {
    if (end <= start) return;
    const { starts, ends } = this;
    const first = this.indexAfter(start - 1);
    let last = first;
    for (; starts.at(last) <= end; last++) {
      start = Math.min(start, starts.at(last));
      end = Math.max(end, ends.at(last));
      this.members -= ends.at(last) - starts.at(last);
    }
    this.members += end - start;
    starts.replace(first, last, start);
    ends.replace(first, last, end);
  }

  has(value: number): boolean {
    return this.overlaps(value, value + 1);
  }

  overlaps(start: number, end: number): boolean {
    const index = this.indexAfter(start);
    return start < end && this.starts.at(index) < end;
  }

  covers(start: number, end: number): boolean {
    const index = this.indexAfter(start);
    return this.starts.at(index) <= start && this.ends.at(index) >= end;
  }

  /** Its ranges, clipped to `[start, end)`. */
  *within(start: number, end: number): Generator<Range> {
    if (end <= start) return;
    const { starts, ends } = this;
    for (let i = this.indexAfter(start); starts.at(i) < end; i++) {
      yield [Math.max(start, starts.at(i)), Math.min(end, ends.at(i))];
    }
  }

  /** How many integers of `[start, end)` it holds. */
  countWithin(start: number, end: number): number {
    let count = 0;
    for (const [from, to] of this.within(start, end)) count += to - from;
    return count;
  }

  /** The parts of `[start, end)` that it does not hold. */
  *holes(start: number, end: number): Generator<Range> {
    for (const [from, to] of this.within(start, end)) {
      if (from > start) yield [start, from];
      start = to;
    }
    if (start < end) yield [start, end];
  }

  /** This and `union` may return one of the two sets itself, so their result must not be added to. */
  without(other: RangeSet): RangeSet {
    if (!this.meets(other)) return this;
    const rest = new RangeSet();
    if (other === this) return rest;
    for (const [start, end] of this) {
      for (const hole of other.holes(start, end)) rest.add(...hole);
    }
    return rest;
  }

  intersection(other: RangeSet): RangeSet {
    const both = new RangeSet();
    if (!this.meets(other)) return both;
    for (const [start, end] of this) {
      for (const shared of other.within(start, end)) both.add(...shared);
    }
    return both;
  }

  union(other: RangeSet): RangeSet {
    if (other.size === 0) return this;
    if (this.size === 0) return other;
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
    const index =
      direction > 0
        ? firstIndex(starts.length, (i) => starts.at(i) > value)
        : firstIndex(starts.length, (i) => starts.at(i) >= value) - 1;
    return index >= 0 && index < starts.length ? starts.at(index) : undefined;
  }

  *values(): Generator<number> {
    for (const [start, end] of this) for (let value = start; value < end; value++) yield value;
  }

  [Symbol.iterator](): Generator<Range> {
    return this.within(-Infinity, Infinity);
  }

  /** Whether the two have any member in common. It goes through the shorter list. */
  private meets(other: RangeSet): boolean {
    if (other.starts.length < this.starts.length) return other.meets(this);
    for (const [start, end] of this) if (other.overlaps(start, end)) return true;
    return false;
  }

  /** The index of the first range that ends after `value`. */
  private indexAfter(value: number): number {
    const { ends } = this;
    if (ends.at(ends.length - 1) <= value) return ends.length;
    // Searches mostly move on by a little, and one from the top costs more the longer the list is.
    for (let index = this.lastFound; index < this.lastFound + NEARBY; index++) {
      if (ends.at(index - 1) <= value && ends.at(index) > value) return (this.lastFound = index);
    }
    return (this.lastFound = firstIndex(ends.length, (i) => ends.at(i) > value));
  }
}

/** Builds a RangeSet from ranges in any order. Only those that come out of order wait in a list. */
export class RangeCollector {
  private readonly inOrder = new RangeSet();
  private readonly late: Range[] = [];
  private reached = -Infinity;

  add(start: number, end: number): void {
    if (start < this.reached) this.late.push([start, end]);
    else this.inOrder.add((this.reached = start), end);
  }

  toSet(): RangeSet {
    if (this.late.length === 0) return this.inOrder;
    return this.inOrder.union(new RangeSet(this.late.sort((a, b) => a[0] - b[0])));
  }
}
