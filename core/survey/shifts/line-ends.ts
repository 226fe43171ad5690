/**
 * Undoes a transfer in text mode, which put a CR before each LF.
 *
 * Some converters do that to every LF, and taking one CR from each CRLF then gives the file back.
 * Others leave a CRLF that was there already, so that some CRs must stay. That is settled block by
 * block. The start of the next block shows how many stay, and the CRC shows which. Keeping all or
 * none is tried first, then a run of them, as where a Windows text starts or ends, and then any
 * choice. A CRC fits a wrong choice now and then, so a block that took a choice is marked as a guess.
 */
import { subsets, take } from '../../basics/combinatorics';
import { NumberList } from '../../basics/number-list';
import { RangeSet } from '../../basics/ranges';
import type { Task } from '../../basics/task';
import { blockSizeOf } from '../../format/block';
import { Media } from '../../io/media';
import type { Source } from '../../io/source';
import { splicedSource } from './spliced-source';
import { startsWithValidBlock, versionAt } from './stored-block';
import { LOOK_AHEAD, walk } from './walk';

const CR = 0x0d;
const LF = 0x0a;
/** This many readings of a block are tried: enough for any 3 of the 19 line ends of a random 4 KiB. */
const MOST_READINGS = 1024;

/** A block is the next `length` bytes, without the CRs at the `dropped` offsets. */
interface Reading {
  length: number;
  dropped: number[];
  isGuess: boolean;
}

function hasBareLf(bytes: Uint8Array): boolean {
  for (let at = 0; (at = bytes.indexOf(LF, at + 1)) > 0;) if (bytes[at - 1] !== CR) return true;
  return false;
}

/** The ways to drop `count` of the CRs, the likeliest first. */
function* choicesOf(crs: number[], count: number): Generator<number[]> {
  const kept = crs.length - count;
  if (count === 0 || kept === 0) return yield crs.slice(0, count);
  for (let first = 0; first <= count; first++) yield crs.toSpliced(first, kept);
  for (let first = 1; first < kept; first++) yield crs.slice(first, first + count);
  if (count > 1 && kept > 1) yield* subsets(crs, count);
}

/** The ways to read a block of `size` from the start of `bytes`, the likeliest first. */
function* readingsOf(bytes: Uint8Array, size: number, mask?: Uint8Array): Generator<Reading> {
  const crs: number[] = [];
  for (let at = 0; (at = bytes.indexOf(LF, at + 1)) > 0 && at <= size + crs.length;) {
    if (bytes[at - 1] === CR) crs.push(at - 1);
  }
  const lengths: number[] = [];
  for (let length = size + crs.length; length >= size; length--) lengths.push(length);
  const beforeBlock = lengths.filter(
    (length) => length === bytes.length || versionAt(bytes, length, mask),
  );
  // Before a gap or damage, any length may be right. Those that keep few CRs, or drop few, go first.
  const mixture = (length: number): number => Math.min(length - size, size + crs.length - length);
  const likeliest = beforeBlock.length ? beforeBlock : lengths;
  for (const length of likeliest.sort((a, b) => mixture(a) - mixture(b))) {
    if (length > bytes.length) continue;
    const inside = crs.filter((at) => at + 1 < length);
    for (const dropped of choicesOf(inside, length - size))
      yield { length, dropped, isGuess: dropped.length > 0 && dropped.length < inside.length };
  }
}

/** The first reading that passes its CRC, if a block starts at `at`. */
function readBlock(bytes: Uint8Array, at: number, mask?: Uint8Array): Reading | undefined {
  const version = versionAt(bytes, at, mask);
  if (!version) return undefined;
  const stored = bytes.subarray(at, at + LOOK_AHEAD);
  const block = new Uint8Array(blockSizeOf(version));
  for (const reading of take(readingsOf(stored, block.length, mask), MOST_READINGS)) {
    const { length, dropped } = reading;
    for (let i = 0, from = 0; i <= dropped.length; from = dropped[i++] + 1)
      block.set(stored.subarray(from, dropped[i] ?? length), from - i);
    if (startsWithValidBlock(block, mask)) return reading;
  }
  return undefined;
}

/** Whether one of the blocks at these offsets is valid once some CRs are taken out. */
async function showsAddedCrs(
  source: Source,
  offsets: number[],
  mask?: Uint8Array,
): Promise<boolean> {
  for (const offset of offsets) {
    const bytes = await new Media([source]).bytes(
      offset,
      Math.min(LOOK_AHEAD, source.size - offset),
    );
    const version = versionAt(bytes, 0, mask);
    if (!version || hasBareLf(bytes.subarray(0, blockSizeOf(version)))) continue;
    if (readBlock(bytes, 0, mask)?.dropped.length) return true;
  }
  return false;
}

/**
 * The source as it was before the transfer. Undefined if it has been through none. `damaged` are the
 * offsets of some blocks that fail their CRCs, and only if those show the fault is the rest read.
 */
export async function undoLineEnds(
  source: Source,
  damaged: number[],
  mask: Uint8Array | undefined,
  task: Task,
): Promise<Source | undefined> {
  if (!(await showsAddedCrs(source, damaged, mask))) return undefined;
  const offsets = new NumberList();
  const guessed = new RangeSet();
  const isConverted = await walk(source, task, (bytes, at, offset) => {
    const reading = readBlock(bytes, at, mask);
    if (!reading) {
      if (bytes[at] === CR && bytes[at + 1] === LF) offsets.push(offset);
      return 1;
    }
    // No converter leaves a bare LF, so a valid block with one shows that the CRs had another cause.
    if (!reading.isGuess && hasBareLf(bytes.subarray(at, at + reading.length))) return 0;
    if (reading.isGuess) guessed.add(offset - offsets.length);
    for (const cr of reading.dropped) offsets.push(offset + cr);
    return reading.length;
  });
  if (!isConverted) return undefined;
  return splicedSource(
    source,
    { offsets, removed: 1, zeros: 0 },
    { fault: 'line-ends', places: offsets.length, guessed },
  );
}
