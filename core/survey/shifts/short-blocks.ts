/**
 * Python SeqBox masks a block as one big number, and so drops the zero bytes that the result starts
 * with. The mask starts with the password, so a password that starts as the signature does ("S",
 * "SB" or "SBx") makes every block that many bytes short. This finds such blocks by their CRCs, and
 * puts the zeros back. Nothing is guessed, since the dropped bytes are those of the signature.
 */
import { NumberList } from '../../basics/number-list';
import { RangeSet } from '../../basics/ranges';
import type { Task } from '../../basics/task';
import { blockSizeOf, CRC_AT, SIGNATURE, storedCrc, UID_AT, VERSIONS } from '../../format/block';
import { crc16 } from '../../format/crc';
import type { Source } from '../../io/source';
import { RangeCrcs } from './range-crcs';
import { splicedSource } from './spliced-source';
import { versionAt } from './stored-block';
import { walk } from './walk';

/**
 * Gives the length of the valid block that lies at `at` without its first `zeros` bytes, or 0.
 *
 * Where the whole signature is dropped, only the version is left to tell a block by, and any offset
 * may pass for one. So a test must not cost a block's length: the CRC is that of the stored bytes,
 * plus that of the mask, and both are looked up.
 */
function shortBlockFinder(
  mask: Uint8Array,
  zeros: number,
): (bytes: Uint8Array, at: number) => number {
  const ofMask = new Map(
    VERSIONS.map((version) => [
      version,
      storedCrc(mask) ^ crc16(mask.subarray(UID_AT, blockSizeOf(version)), version),
    ]),
  );
  let crcs: RangeCrcs | undefined;
  return (bytes, at) => {
    const start = at - zeros;
    const version = versionAt(bytes, start, mask, zeros);
    if (!version) return 0;
    const end = start + blockSizeOf(version);
    if (end > bytes.length) return 0;
    if (crcs?.bytes !== bytes) crcs = new RangeCrcs(bytes);
    const stored = (bytes[start + CRC_AT] << 8) | bytes[start + CRC_AT + 1];
    return (stored ^ crcs.of(start + UID_AT, end)) === ofMask.get(version) ? end - at : 0;
  };
}

/** The source with its blocks at full length. Undefined if it has no short blocks. */
export async function undoShortBlocks(
  source: Source,
  mask: Uint8Array,
  task: Task,
): Promise<Source | undefined> {
  let zeros = 0;
  while (zeros < SIGNATURE.length && mask[zeros] === SIGNATURE[zeros]) zeros++;
  if (zeros === 0) return undefined;

  const offsets = new NumberList();
  let [reached, length, isShort] = [0, 0, false];
  /** Damaged blocks get their zeros too, if a whole number of them lies between the valid ones. */
  const addDamagedUpTo = (end: number): void => {
    if ((end - reached) % length !== 0) return;
    for (; reached < end; reached += length) offsets.push(reached);
  };
  const shortBlockAt = shortBlockFinder(mask, zeros);
  await walk(source, task, (bytes, at, offset) => {
    const found = shortBlockAt(bytes, at);
    if (found === 0) return 1;
    // A block that starts just that far after the one before has its zeros, as in a repaired copy.
    if (!isShort && offset === reached + zeros) return 0;
    length = found;
    isShort ||= offset === reached;
    addDamagedUpTo(offset);
    offsets.push(offset);
    reached = offset + length;
    return length;
  });
  if (!isShort) return undefined;
  addDamagedUpTo(source.size);
  return splicedSource(
    source,
    { offsets, removed: 0, zeros },
    { fault: 'short-blocks', places: offsets.length, guessed: new RangeSet() },
  );
}
