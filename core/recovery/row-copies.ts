/** Collects what the sources hold of one block, for the methods of recovery to work on. */
import { sameBytes } from '../basics/bytes';
import {
  crcSyndrome,
  HEADER_SIZE,
  headerDistance,
  makeBlock,
  makeHeader,
  PADDING,
  readHeader,
  RECOGNISABLE,
  withHeader,
} from '../format/block';
import type { Container } from '../survey/container';
import { GHOST_BITS } from '../survey/uid-ghosts';
import type { RowCopies } from './proposal';

/** A wiped block may have rot on top: this many odd bytes in its header, and this share in all. */
const ODD_HEADER_BYTES = 2;
const ODD_SHARE = 1 / 32;

/** Whether one value fills the block, header and all. Such a block tells nothing. */
export function isWiped(block: Uint8Array): boolean {
  const fill = block.slice(0, HEADER_SIZE).sort()[HEADER_SIZE / 2];
  let odd = 0;
  for (let at = 0; at < block.length; at++) {
    if (block[at] === fill) continue;
    if (++odd > (at < HEADER_SIZE ? ODD_HEADER_BYTES : block.length * ODD_SHARE)) return false;
  }
  return true;
}

/** Whether the bytes are a valid block that is not this one, not even with a rotten UID. */
function isOtherBlock(stored: Uint8Array, sequence: number, distance: number): boolean {
  const header = distance > 0 ? readHeader(stored) : undefined;
  if (!header || crcSyndrome(stored) !== 0) return false;
  return header.sequence !== sequence || distance > GHOST_BITS;
}

/**
 * `loaded` is the first valid copy, if a window holds it already. With `inSlotOnly`, copies that lie
 * anywhere but in the block's own slot are passed over.
 */
export async function gatherCopies(
  container: Container,
  sequence: number,
  loaded: Uint8Array | undefined,
  inSlotOnly = false,
): Promise<RowCopies> {
  const { layout, placement, reader, health } = container;
  const [set, row] = [layout.setOf(sequence), layout.rowOf(sequence)];
  if (health.isPadding(set, row))
    return { valid: [makeBlock(container, sequence)], damaged: [], byOrigin: new Map() };

  const slot = layout.slotOf(sequence);
  const own = placement.slotAddress(slot);
  const validAddresses = placement.validAddresses(slot);
  const loadedAddress = validAddresses[0] ?? own;
  const copies: RowCopies = { valid: [], damaged: [], byOrigin: new Map() };
  const addValid = (address: number, block: Uint8Array): void => {
    copies.byOrigin.set(address - slot * layout.blockSize, block);
    if (!copies.valid.some((known) => sameBytes(known, block))) copies.valid.push(block);
  };

  let addresses = [own];
  if (!inSlotOnly)
    addresses = loaded
      ? [loadedAddress, ...validAddresses.slice(1)]
      : [...validAddresses, ...placement.likelyAddresses(slot)];
  const contentLeft = (container.contentSize ?? Infinity) - layout.contentOffset(set, row);
  for (const address of addresses) {
    if (address === loadedAddress && loaded) {
      addValid(address, loaded);
      continue;
    }
    const stored = await reader.block(address);
    if (isWiped(stored)) continue;
    const header = makeHeader(container, sequence);
    const distance = headerDistance(stored, header);
    if (isOtherBlock(stored, sequence, distance)) continue;

    // The header and the padding are known, so putting them right is no guess.
    const block = withHeader(stored, header);
    const isIntact = distance === 0 && crcSyndrome(block) === 0;
    if (row < layout.dataShards && !isIntact) block.fill(PADDING, HEADER_SIZE + contentLeft);
    if (distance <= RECOGNISABLE && crcSyndrome(block) === 0) {
      addValid(address, block);
      continue;
    }
    const isInLine = address === own || placement.segments.blockAt(address)?.slot === slot;
    copies.damaged.push({ block, headerDistance: distance, isInLine });
  }
  if (copies.valid.length > 0) copies.damaged = [];
  return copies;
}
