/**
 * Lists of addresses and slots can have millions of entries, but they rise almost evenly and share a
 * unit, the block size. So each full page of a list is kept as small distances from a straight line.
 */

const PAGE_BITS = 12;
const PAGE = 1 << PAGE_BITS;
/** Below this, every sum and difference that packing makes is exact. */
const PACKABLE = 2 ** 51;

interface Page {
  at(index: number): number | undefined;
}

function commonDivisor(a: number, b: number): number {
  while (b) [a, b] = [b, a % b];
  return Math.abs(a);
}

/** The line that `steps` keep closest above, flat or from end to end, and how far they rise from it. */
function lineUnder(steps: number[]): { slope: number; lowest: number; spread: number } {
  const [flat, sloped] = [0, steps[PAGE - 1] / (PAGE - 1)].map((slope) => {
    let [lowest, highest] = [0, 0];
    for (let i = 0; i < PAGE; i++) {
      const height = steps[i] - Math.floor(slope * i);
      lowest = Math.min(lowest, height);
      highest = Math.max(highest, height);
    }
    return { slope, lowest, spread: highest - lowest };
  });
  return sloped.spread < flat.spread ? sloped : flat;
}

/** Integers as heights above a line, in their common unit and in as few bytes as that takes. */
class PackedPage implements Page {
  private readonly base: number;
  private readonly unit: number;
  private readonly slope: number;
  private readonly width: number;
  private readonly bytes: Uint8Array;

  constructor(values: number[]) {
    const [first] = values;
    const unit = values.reduce((common, value) => commonDivisor(value - first, common), 0) || 1;
    const steps = values.map((value) => (value - first) / unit);
    const { slope, lowest, spread } = lineUnder(steps);
    let width = 0;
    while (256 ** width <= spread) width++;
    const bytes = new Uint8Array(PAGE * width);
    for (let i = 0; i < PAGE; i++) {
      let height = steps[i] - Math.floor(slope * i) - lowest;
      for (let at = (i + 1) * width - 1; height > 0; at--, height = Math.floor(height / 256))
        bytes[at] = height;
    }
    this.base = first + lowest * unit;
    [this.unit, this.slope, this.width, this.bytes] = [unit, slope, width, bytes];
  }

  at(index: number): number {
    const { bytes, width } = this;
    let height = 0;
    for (let at = index * width, end = at + width; at < end; at++)
      height = height * 256 + bytes[at];
    return this.base + (Math.floor(this.slope * index) + height) * this.unit;
  }
}

function pack(values: number[]): Page {
  const packable = values.every((value) => Number.isInteger(value) && Math.abs(value) < PACKABLE);
  return packable ? new PackedPage(values) : values;
}

/**
 * A list of numbers that packs all but its last few thousand, so that an index of millions of blocks
 * takes a few bytes for each. A change costs more the further it is from the end.
 */
export class NumberList {
  private readonly pages: Page[] = [];
  private tail: number[] = [];

  get length(): number {
    return this.pages.length * PAGE + this.tail.length;
  }

  /** NaN outside the list, which fails every comparison. */
  at(index: number): number {
    const inTail = index - this.pages.length * PAGE;
    if (inTail >= 0) return inTail < this.tail.length ? this.tail[inTail] : NaN;
    return index >= 0 ? this.pages[index >> PAGE_BITS].at(index & (PAGE - 1))! : NaN;
  }

  push(value: number): void {
    if (this.tail.push(value) >= 2 * PAGE) this.pages.push(pack(this.tail.splice(0, PAGE)));
  }

  /** Puts `value` in place of the items `[from, to)`. */
  replace(from: number, to: number, value: number): void {
    if (from === this.length) return this.push(value);
    const inTail = this.unpackFrom(from);
    if (to === from + 1) this.tail[inTail] = value;
    else this.tail.splice(inTail, to - from, value);
  }

  /** Returns where `index` then is in the tail. */
  private unpackFrom(index: number): number {
    if (index < this.pages.length * PAGE) {
      const unpacked = this.pages
        .splice(index >> PAGE_BITS)
        .map((page) => Array.from({ length: PAGE }, (_, i) => page.at(i)!));
      this.tail = ([] as number[]).concat(...unpacked, this.tail);
    }
    return index - this.pages.length * PAGE;
  }
}
