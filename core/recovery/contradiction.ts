/**
 * Tells when a copy of a block speaks against the bytes that are proposed for it, in a way that bit
 * rot does not explain. The CRC field decides: rot leaves it as it was, give or take a bit, whereas
 * a block of another writing has a CRC of its own. That holds for a damaged block too, which so
 * checks a rebuild that has no spare parity.
 */
import { bitDistance, isBlank } from '../bytes';
import type { WindowBuffer } from '../erasure/window-buffer';
import { CRC_AT, HEADER_SIZE, headerDistance, seal, UID_AT } from '../format/block';
import type { RowCopies, Support } from './proposal';
import { crcFitsPayload, samePayload } from './set-coder';

/** Rot may flip this many of a CRC's 16 bits. Another block's CRC differs in about 8. */
const ROTTEN_CRC_BITS = 2;

/** Whether a header is that of the sealed block but for its CRC, which is another block's. */
function hasOtherCrc(header: Uint8Array, sealed: Uint8Array): boolean {
  return (
    headerDistance(header, sealed) === 0 &&
    bitDistance(header, sealed, CRC_AT, UID_AT) > ROTTEN_CRC_BITS
  );
}

/** Rebuilds m absent rows in the window. Returns false if the damaged block in one speaks against that. */
export function rebuildsAsStored(buffer: WindowBuffer, set: number, absent: number[]): boolean {
  const headers = absent.map((row) => buffer.block(set, row).slice(0, HEADER_SIZE));
  buffer.reconstruct(set, absent);
  return absent.every((row, i) => {
    if (isBlank(headers[i])) return true;
    buffer.seal(buffer.window.cellOf(set, row), 1);
    return !hasOtherCrc(headers[i], buffer.block(set, row));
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
