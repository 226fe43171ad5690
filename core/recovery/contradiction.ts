/**
 * Tells when a copy of a block speaks against the bytes that are proposed for it, in a way that bit
 * rot does not explain. The CRC field decides: rot leaves it as it was, give or take a bit, whereas
 * a block of another encoding has a CRC of its own. That holds for a damaged block too, which so
 * checks a rebuild that has no spare parity.
 */
import { bitDistance, countBits } from '../basics/bytes';
import { upTo } from '../basics/ranges';
import type { WindowBuffer } from '../erasure/window-buffer';
import { CRC_AT, HEADER_SIZE, headerDistance, seal, UID_AT } from '../format/block';
import type { Proposal, RowCopies, Support } from './proposal';
import { crcFitsPayload, samePayload, type SetCoder } from './set-coder';

/** Rot may flip this many of a CRC's 16 bits. Another block's CRC differs in about 8. */
const ROTTEN_CRC_BITS = 2;

/** Whether a header is that of the sealed block but for its CRC, which is another block's. */
function hasOtherCrc(header: Uint8Array, sealed: Uint8Array): boolean {
  return (
    headerDistance(header, sealed) === 0 &&
    bitDistance(header, sealed, CRC_AT, UID_AT) > ROTTEN_CRC_BITS
  );
}

/**
 * Notes the CRC fields of those `failed` rows of a set that still have their own header. Once the rows
 * are rebuilt, the function that it returns tells whether none of those CRCs is another block's.
 */
export function watchCrcs(buffer: WindowBuffer, set: number, failed: number[]): () => boolean {
  const cells = failed
    .map((row) => buffer.window.cellOf(set, row))
    .filter((cell) => buffer.headerDistance(cell) === 0);
  const stored = cells.map((cell) => buffer.crcField(cell));
  return () =>
    cells.every((cell, i) => {
      buffer.seal(cell, 1);
      return countBits(stored[i] ^ buffer.crcField(cell)) <= ROTTEN_CRC_BITS;
    });
}

export function contradicts(
  { valid, damaged }: RowCopies,
  proposed: Uint8Array | undefined,
  support: Support,
): boolean {
  if (!proposed) return false;
  if (valid.some((block) => !samePayload(block, proposed) && !crcFitsPayload(block, proposed)))
    return true;
  // A damaged block is only heard against bytes that nothing else has checked.
  return (
    support === 'crc' &&
    damaged.some(({ block, headerDistance: distance, isInLine }) => {
      if (distance > 0 || !isInLine || samePayload(block, proposed)) return false;
      const rebuilt = block.slice();
      rebuilt.set(proposed.subarray(HEADER_SIZE), HEADER_SIZE);
      return hasOtherCrc(block, seal(rebuilt));
    })
  );
}

/** The valid parity rows that a proposal's guessed data does not give. If the guess is right, they are wrong. */
export function unfittingParity(coder: SetCoder, { rows, support }: Proposal): number[] {
  const { dataShards, parityShards } = coder.layout;
  const ofData = support.slice(0, dataShards);
  const valid = upTo(parityShards, dataShards).filter((row) => support[row] === 'crc');
  if (valid.length === 0 || ofData.includes('none') || !ofData.includes('fit')) return [];
  const whole = coder.codeword(rows);
  return valid.filter((row) => !samePayload(rows[row]!, whole[row]));
}
