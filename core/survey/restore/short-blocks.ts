/**
 * Python SeqBox masks a block as one big number, and so drops the zero bytes that the result starts
 * with. The mask starts with the password, so a password that starts as the signature does ("S",
 * "SB" or "SBx") makes every block that many bytes short. This finds such blocks by their CRCs, and
 * puts the zeros back. Nothing is guessed, since the dropped bytes are those of the signature.
 */
import { blockSizeOf, SIGNATURE } from '../../format/block';
import type { Source } from '../../io/source';
import { NumberList } from '../../number-list';
import { RangeSet } from '../../ranges';
import type { Task } from '../../task';
import { splicedSource } from './spliced-source';
import { startsWithValidBlock, versionAt } from './stored-block';
import { walk } from './walk';

/** The source with its blocks at full length. Undefined if it has no short blocks. */
export async function restoreShortBlocks(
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
  await walk(source, task, (bytes, at, offset) => {
    const version = versionAt(bytes, at - zeros, mask, zeros);
    if (!version) return 1;
    const block = new Uint8Array(blockSizeOf(version));
    const stored = bytes.subarray(at, at + block.length - zeros);
    block.set(stored, zeros);
    if (zeros + stored.length < block.length || !startsWithValidBlock(block, mask)) return 1;
    // A block that starts just that far after the one before has its zeros, as in a repaired copy.
    if (!isShort && offset === reached + zeros) return 0;
    length = stored.length;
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
