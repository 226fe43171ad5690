/**
 * A plain copy of the content, which may be damaged or older.
 *
 * In an older copy, bytes may have been inserted or dropped, so a hole of the container need not lie
 * at the same offset there. Each hole is therefore placed by its *anchors*: the trusted bytes just
 * before and after it. No shift, that of the hole before, and that of the end are tried first. If
 * none fits, the anchors are searched for nearby. A wrong place costs only a wrong guess.
 */
import { sameBytes } from '../../basics/bytes';
import { firstIndex, type Range } from '../../basics/ranges';
import { checkpoint, type Task } from '../../basics/task';
import { Media } from '../../io/media';
import type { Source } from '../../io/source';
import { RangeReader } from '../range-reader';
import type { AssessedSubject } from '../subject';
import type { Excerpt } from './excerpt';

/** Long enough to be rare in text, and shorter than the smallest payload. */
const ANCHOR_BYTES = 64;
/** An anchor is searched for this far on either side of where it is expected. */
const REACH = 1 << 18;

interface Anchor {
  offset: number;
  bytes: Uint8Array;
}

async function anchorsOf(reader: RangeReader, [start, end]: Range): Promise<Anchor[]> {
  const anchors: Anchor[] = [];
  for (const offset of [start - ANCHOR_BYTES, end].filter((each) => each >= 0)) {
    const { bytes, unsure } = await reader.read(offset, new Uint8Array(ANCHOR_BYTES));
    if (bytes.length === ANCHOR_BYTES && unsure.size === 0) anchors.push({ offset, bytes });
  }
  return anchors;
}

/** The shift nearest to `expected` at which the copy has the anchor, if there is one within reach. */
async function search(
  copy: Media,
  { offset, bytes }: Anchor,
  expected: number,
): Promise<number | undefined> {
  const around = await copy.bytes(offset + expected - REACH, 2 * REACH + bytes.length);
  let nearest = Infinity;
  for (
    let at = 0;
    (at = around.indexOf(bytes[0], at)) >= 0 && at - REACH < Math.abs(nearest);
    at++
  ) {
    if (bytes.every((byte, i) => byte === around[at + i])) nearest = at - REACH;
  }
  return nearest === Infinity ? undefined : expected + nearest;
}

/** Of the `likely` shifts, the first that fits most anchors. The first of all is the fallback. */
async function findShift(copy: Media, anchors: Anchor[], likely: number[]): Promise<number> {
  let best = { shift: likely[0], fits: 0 };
  for (const shift of new Set(likely)) {
    let fits = 0;
    for (const { offset, bytes } of anchors)
      if (sameBytes(await copy.bytes(offset + shift, bytes.length), bytes)) fits++;
    if (fits > best.fits) best = { shift, fits };
  }
  if (best.fits > 0) return best.shift;
  for (const anchor of anchors) {
    const shift = await search(copy, anchor, best.shift);
    if (shift !== undefined) return shift;
  }
  return best.shift;
}

export class PlainCopy {
  private constructor(
    private readonly media: Media,
    private readonly holes: Range[],
    /** For each hole, how much further on it lies in the copy. */
    private readonly shifts: number[],
  ) {}

  static async create(source: Source, subject: AssessedSubject, task: Task): Promise<PlainCopy> {
    const { assessment } = subject;
    const media = new Media([source]);
    const reader = await RangeReader.create(subject);
    const shifts: number[] = [];
    for (const hole of assessment.lost) {
      const [last, ofEnd] = [shifts.at(-1) ?? 0, source.size - reader.size];
      // A copy of the very same size is likelier to be damaged than edited.
      const likely = ofEnd === 0 ? [0, last] : [last, 0, ofEnd];
      shifts.push(await findShift(media, await anchorsOf(reader, hole), likely));
      await checkpoint(task);
    }
    return new PlainCopy(media, assessment.lost, shifts);
  }

  /** Adds guesses for what the excerpt, which is of the content from `start` on, has nothing for. */
  async fill(start: number, excerpt: Excerpt): Promise<void> {
    const { media, holes, shifts } = this;
    for (const [first, last] of [
      ...excerpt.sure.union(excerpt.guessed).holes(0, excerpt.bytes.length),
    ]) {
      let i = firstIndex(holes.length, (each) => holes[each][1] > start + first);
      for (; holes[i]?.[0] < start + last; i++) {
        const base = start + shifts[i];
        const from = Math.max(first, holes[i][0] - start, -base);
        const to = Math.min(last, holes[i][1] - start, media.size - base);
        if (from >= to) continue;
        await media.read(base + from, excerpt.bytes.subarray(from, to));
        excerpt.guessed.add(from, to);
      }
    }
  }
}
