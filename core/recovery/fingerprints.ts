/**
 * Ties a grade to the bytes that earned it.
 *
 * A failing drive may give other bytes at the next read, under the same size and date. So a pass over
 * the content keeps a short hash of each *stretch* of it, which is one set or a few. Whatever reads the
 * content again takes these fingerprints too, and only a stretch whose two agree keeps its grade.
 */
import { SbxError } from '../basics/errors';
import { type Range, RangeSet } from '../basics/ranges';
import { WindowBuffer } from '../erasure/window-buffer';

/** Stretches grow with the content, so that the memory for them does not. */
const MOST_STRETCHES = 1 << 16;

/** The fingerprint of two runs of sets together. */
export function addPrints(a: number, b: number): number {
  return (a + b) % 2 ** 52;
}

export class Fingerprints {
  private readonly sums = new Map<number, number>();
  private readonly stretch: number;

  constructor(private readonly setCount: number) {
    this.stretch = Math.max(1, Math.ceil(setCount / MOST_STRETCHES));
  }

  /** The sets of all the stretches that the given sets touch. */
  widen(from: number, to: number): Range {
    const { stretch, setCount } = this;
    return [from - (from % stretch), Math.min(Math.ceil(to / stretch) * stretch, setCount)];
  }

  /** Takes in the gathered content of a window. Windows may come in any order, each set once. */
  add(buffer: WindowBuffer): void {
    const { firstSet, sets } = buffer.window;
    for (let set = firstSet; set < firstSet + sets;) {
      const [start, end] = this.widen(set, set + 1);
      const sum = buffer.fingerprint(set, (set = Math.min(end, firstSet + sets)));
      this.sums.set(start, addPrints(this.sums.get(start) ?? 0, sum));
    }
  }

  /** The sets taken in here whose content is not known to be that of `earlier`. A part of a stretch is not. */
  differingFrom(earlier: Fingerprints): RangeSet {
    const starts = [...this.sums.keys()].filter((at) => this.sums.get(at) !== earlier.sums.get(at));
    return new RangeSet(starts.sort((a, b) => a - b).map((start) => this.widen(start, start + 1)));
  }
}

/** A second read has not given what the first did, so what was worked out from the first is void. */
export class ReadsDiffer extends Error {}

const MOST_ATTEMPTS = 3;

/** Starts `work` over, from fresh reads, for as long as its reads differ and there is hope. */
export async function untilReadsAgree<T>(work: (isRetry: boolean) => Promise<T>): Promise<T> {
  for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
    try {
      return await work(attempt > 0);
    } catch (error) {
      if (!(error instanceof ReadsDiffer)) throw error;
    }
  }
  throw new SbxError(
    'source-changed',
    'The drive gives other bytes each time it is read, so this could not be finished. It may be ' +
      'failing: recover the content to another drive, which needs no two reads to agree.',
  );
}
