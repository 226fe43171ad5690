/**
 * Puts the parts of a file that was cut in mid-block back in order, so that those blocks are whole.
 *
 * Three orders are weighed: the one given, that of the names, and one made by matching ends. The one
 * that makes most cut blocks valid is taken. Only the two ends of each part are read.
 *
 * A part that ends in a cut block has a *stub*. The CRC is linear, so a stub tells how many bytes it
 * lacks and what their own CRC must be. Stubs are filed under those two numbers, and each part looks
 * itself up with the CRC of each of its beginnings. Where several fit, as in a file of zeros, the
 * nearest sequence numbers are joined first. A part with no header has no stub, so only the names can
 * place the parts of a block that is cut twice.
 */
import { toHex } from '../../basics/bytes';
import { firstIndex, upTo } from '../../basics/ranges';
import { checkpoint, type Task } from '../../basics/task';
import {
  blockSizeOf,
  crcSyndrome,
  type Header,
  HEADER_SIZE,
  LARGEST_BLOCK,
  readHeader,
  seal,
  SIGNATURE,
  UID_AT,
  VERSIONS,
} from '../../format/block';
import { crc16 } from '../../format/crc';
import { toggleMask } from '../../io/mask';
import { Media } from '../../io/media';
import type { Source } from '../../io/source';
import { startsWithValidBlock, versionAt } from './stored-block';

/** This much of each end of a part holds a whole header of any version. */
const END_BYTES = LARGEST_BLOCK + HEADER_SIZE;
/** Content that is a container has headers too. So many possible stubs are kept for a part. */
const MOST_STUBS = 40;
/** Of the stubs that fit a part, this many on either side of its sequence number are weighed. */
const NEAREST = 4;

interface Ends {
  source: Source;
  head: Uint8Array;
  /** The last whole header of the part. */
  last?: Header;
  /** As stored. */
  stubs: Uint8Array[];
}

/** `after` completes the stub of `length` bytes that `before` ends in. */
interface Seam {
  before: Ends;
  after: Ends;
  length: number;
  /** How far the sequence number steps across it, backward steps ranking last. */
  step: number;
}

/** Above every step between two sequence numbers. */
const FAR = 2 ** 32;

function headerAt(bytes: Uint8Array, at: number, mask?: Uint8Array): Header | undefined {
  if (!versionAt(bytes, at, mask)) return undefined;
  return readHeader(toggleMask(bytes.slice(at, at + HEADER_SIZE), HEADER_SIZE, mask));
}

async function readEnds(source: Source, mask?: Uint8Array): Promise<Ends> {
  const media = new Media([source]);
  const length = Math.min(END_BYTES, source.size);
  const tail = await media.bytes(source.size - length, length);
  const ends: Ends = { source, head: await media.bytes(0, length), stubs: [] };
  for (let at = 0; at < length; at++) {
    const [version, left] = [versionAt(tail, at, mask), length - at];
    const isCut = version
      ? left < blockSizeOf(version)
      : left <= SIGNATURE.length &&
        tail.subarray(at).every((byte, i) => (byte ^ (mask?.[i] ?? 0)) === SIGNATURE[i]);
    if (isCut && ends.stubs.length < MOST_STUBS) ends.stubs.push(tail.subarray(at));
    ends.last = headerAt(tail, at, mask) ?? ends.last;
  }
  return ends;
}

/** What the start of the next part must be like. A stub that ends before its UID is its own key. */
function keyOfStub(stub: Uint8Array, mask?: Uint8Array): number | string {
  if (stub.length < UID_AT) return toHex(stub);
  const block = new Uint8Array(blockSizeOf(versionAt(stub, 0, mask)!));
  block.set(stub);
  return ((block.length - stub.length) << 16) | crcSyndrome(toggleMask(block, block.length, mask));
}

/** The key of each stub that the head would complete, with the number of bytes that it would give. */
function* keysOfHead(head: Uint8Array, mask?: Uint8Array): Generator<[number | string, number]> {
  for (let given = 1, crc = 0; given <= Math.min(head.length, LARGEST_BLOCK); given++) {
    crc = crc16(head.subarray(given - 1, given), crc);
    yield [(given << 16) | crc, given];
  }
  // After a cut before the UID, the head has all that the CRC covers, and so gives the stub itself.
  for (const version of VERSIONS) {
    for (const length of upTo(UID_AT - 1, 1)) {
      const block = new Uint8Array(blockSizeOf(version));
      const given = block.length - length;
      if (given > head.length) continue;
      block.set(head.subarray(0, given), length);
      toggleMask(block, block.length, mask).set([...SIGNATURE, version]);
      toggleMask(seal(block), block.length, mask);
      const fits = block.subarray(length, UID_AT).every((byte, i) => byte === head[i]);
      if (fits) yield [toHex(block.subarray(0, length)), given];
    }
  }
}

/** Every way to join two parts that makes a valid block, the likeliest first. */
async function findSeams(parts: Ends[], mask: Uint8Array | undefined, task: Task): Promise<Seam[]> {
  const sequenceOf = ({ last }: Ends): number => last?.sequence ?? 0;
  const byKey = new Map<number | string, Pick<Seam, 'before' | 'length'>[]>();
  for (const before of parts.toSorted((a, b) => sequenceOf(a) - sequenceOf(b))) {
    for (const stub of before.stubs) {
      const [key, entry] = [keyOfStub(stub, mask), { before, length: stub.length }];
      if (!byKey.get(key)?.push(entry)) byKey.set(key, [entry]);
    }
  }
  const seams: Seam[] = [];
  for (const after of parts) {
    for (const [key, given] of keysOfHead(after.head, mask)) {
      const fitting = byKey.get(key);
      if (!fitting) continue;
      const next = headerAt(after.head, given, mask);
      const sequence = next?.sequence ?? FAR;
      const middle = firstIndex(fitting.length, (i) => sequenceOf(fitting[i].before) >= sequence);
      for (const { before, length } of fitting.slice(
        Math.max(0, middle - NEAREST),
        middle + NEAREST,
      )) {
        // The number in a header that is cut is not known, so the count starts a block earlier.
        const step = sequence - sequenceOf(before) - (length < HEADER_SIZE ? 1 : 0);
        const rank = next
          ? step > 0
            ? step
            : FAR - step
          : given === after.source.size
            ? 1
            : 2 * FAR;
        seams.push({ before, after, length, step: rank });
      }
    }
    await checkpoint(task);
  }
  return seams.sort((a, b) => a.step - b.step);
}

/** Joins parts into chains, and never into a ring. Returns the seams that it used. */
function chain(parts: Ends[], seams: Seam[]): { order: Ends[]; used: Seam[] } {
  const seamAfter = new Map<Ends, Seam>();
  const joined = new Set<Ends>();
  const otherEnd = new Map(parts.map((part) => [part, part]));
  for (const seam of seams) {
    const { before, after } = seam;
    const [first, last] = [otherEnd.get(before)!, otherEnd.get(after)!];
    if (seamAfter.has(before) || joined.has(after) || first === after) continue;
    seamAfter.set(before, seam);
    joined.add(after);
    otherEnd.set(first, last).set(last, first);
  }
  const order: Ends[] = [];
  for (const first of parts.filter((part) => !joined.has(part))) {
    for (let part: Ends | undefined = first; part; part = seamAfter.get(part)?.after)
      order.push(part);
  }
  return { order, used: [...seamAfter.values()] };
}

/** How many stubs start a valid block, with the parts in this order. */
function countMended(order: Ends[], mask?: Uint8Array): number {
  const block = new Uint8Array(LARGEST_BLOCK + END_BYTES);
  return order.filter(({ stubs }, i) =>
    stubs.some((stub) => {
      let length = stub.length;
      block.set(stub);
      for (let next = i + 1; next < order.length && length < LARGEST_BLOCK; next++) {
        block.set(order[next].head, length);
        length += order[next].head.length;
      }
      return startsWithValidBlock(block.subarray(0, length), mask);
    }),
  ).length;
}

/** The sources end to end: as given, unless another order makes more blocks whole. */
export async function joinParts(
  sources: readonly Source[],
  mask: Uint8Array | undefined,
  task: Task,
): Promise<Media> {
  if (sources.length < 2) return new Media(sources);
  const parts: Ends[] = [];
  for (const source of sources) {
    parts.push(await readEnds(source, mask));
    await checkpoint(task);
  }
  if (parts.every(({ stubs }) => stubs.length === 0)) return new Media(sources);

  const { compare } = new Intl.Collator('en', { numeric: true });
  const byName = parts.toSorted((a, b) => compare(a.source.name, b.source.name));
  const matched = chain(parts, await findSeams(parts, mask, task));
  const orders = [parts, byName, matched.order];
  const counts = orders.map((order) => countMended(order, mask));
  const best = orders[counts.indexOf(Math.max(...counts))];
  const media = new Media(best.map(({ source }) => source));
  if (best !== matched.order) return media;
  // Among many parts, a CRC fits by chance. It is enough only if the next number or the end follows.
  const ends = new Map(best.map((part, i) => [part, media.parts[i].end]));
  for (const { before, length, step } of matched.used) {
    if (step !== 1) media.guessed.add(ends.get(before)! - length);
  }
  return media;
}
