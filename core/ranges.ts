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
  private readonly starts: number[] = [];
  private readonly ends: number[] = [];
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
    const { starts, ends } = this;
    const first = this.indexAfter(start - 1);
    let last = first;
    for (; last < starts.length && starts[last] <= end; last++) {
      start = Math.min(start, starts[last]);
      end = Math.max(end, ends[last]);
      this.members -= ends[last] - starts[last];
    }
    this.members += end - start;
    if (last - first === 1 || first === starts.length) {
      starts[first] = start;
      ends[first] = end;
    } else {
      starts.splice(first, last - first, start);
      ends.splice(first, last - first, end);
    }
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
    return new RangeSet([...this, ...other].sort((a, b) => a[0] - b[0]));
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

  private indexAfter(value: number): number {
    return firstIndex(this.ends.length, (i) => this.ends[i] > value);
  }
}
