/** Finds the segments of an E01 image, from any one of them. */
import { codeOf } from '../../basics/errors';
import type { Source } from '../../io/source';
import { bytesAt } from '../fields';
import { baseName } from '../file-set';
import type { Opening } from '../format';
import { readSegment, type Segment, segmentNumber, type Volume } from './segment';

const NUMBERED = 99;
const LETTERS = 26;
const SEGMENT_NAME = /^(.*\.)([a-z])(\d\d|[a-z]{2})$/is;
const HEAD = 13;

/** After `.E99` come `.EAA` to `.EZZ`, and then `.FAA`. Undefined if `name` has no such suffix. */
function namesLike(name: string, number: number): ((other: number) => string) | undefined {
  const [, stem, letter] = SEGMENT_NAME.exec(name) ?? [];
  if (!stem) return undefined;
  const a = (letter === letter.toLowerCase() ? 'a' : 'A').charCodeAt(0);
  const carry = (n: number): number => Math.floor(Math.max(0, n - NUMBERED - 1) / LETTERS ** 2);
  const first = letter.charCodeAt(0) - carry(number);
  const nameOf = (n: number): string => {
    if (n <= NUMBERED) return stem + String.fromCharCode(first) + String(n).padStart(2, '0');
    const rest = n - NUMBERED - 1;
    const [middle, last] = [Math.floor(rest / LETTERS) % LETTERS, rest % LETTERS];
    return stem + String.fromCharCode(first + carry(n), a + middle, a + last);
  };
  return nameOf(number).toLowerCase() === name.toLowerCase() ? nameOf : undefined;
}

function isSameVolume(a: Volume, b: Volume): boolean {
  return a.setId === b.setId && a.size === b.size && a.chunkSize === b.chunkSize;
}

export interface SegmentSet {
  /** By number, in order. */
  segments: Map<number, Segment>;
  nameOf(number: number): string;
}

export async function findSegments(
  file: Source,
  number: number,
  opening: Opening,
): Promise<SegmentSet> {
  const given = await readSegment(file, opening.options);
  const found = new Map([[number, given]]);
  const name = baseName(file.name);
  const nameOf = namesLike(name, number) ?? ((other) => `number ${other}`);
  if (number === 1 && given.isLast) return { segments: found, nameOf };

  /** A file of the same stem may be anything, or of another acquisition, so its content decides. */
  async function isSegment(other: Source): Promise<boolean> {
    const itsNumber = segmentNumber((await bytesAt(other, 0, HEAD)) ?? new Uint8Array(0));
    if (!itsNumber || found.has(itsNumber)) return false;
    const segment = await readSegment(other, opening.options);
    const [ours, theirs] = [given.volume, segment.volume];
    if (ours && theirs && !isSameVolume(ours, theirs)) return false;
    found.set(itsNumber, segment);
    return true;
  }
  const stem = name.replace(/[^.]*$/, '').toLowerCase();
  const names = new Set([...(await opening.namesBeside()), ...opening.alsoNamed().map(baseName)]);
  for (const other of [...names].sort()) {
    if (other === name || SEGMENT_NAME.exec(other)?.[1].toLowerCase() !== stem) continue;
    // One that cannot be opened is missing, and is named as such if it was needed.
    await opening.companion(other, isSegment).catch((error: unknown) => {
      if (codeOf(error) !== 'io') throw error;
    });
  }
  return { segments: new Map([...found].sort(([a], [b]) => a - b)), nameOf };
}
