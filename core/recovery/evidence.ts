import { sameBytes } from '../bytes';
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
import type { RowEvidence } from './reading';

/** Whether one value fills the header and the rest, but for some bit rot. */
function isWiped(block: Uint8Array): boolean {
  const fill = block.slice(0, HEADER_SIZE).sort()[HEADER_SIZE / 2];
  let others = 0;
  for (let at = 0; at < block.length; at++) {
    if (block[at] !== fill && ++others > (at < HEADER_SIZE ? 2 : block.length / 32)) return false;
  }
  return true;
}

/** Collects every copy of one row. `loaded` is what the window has read for it. */
export async function gatherEvidence(
  container: Container,
  sequence: number,
  loaded: { block?: Uint8Array; isValid: boolean },
): Promise<RowEvidence> {
  const { layout, placement, reader, health } = container;
  const [set, row] = [layout.setOf(sequence), layout.rowOf(sequence)];
  if (health.isPadding(set, row))
    return { valid: [makeBlock(container, sequence)], damaged: [], byOrigin: new Map() };

  const slot = layout.slotOf(sequence);
  const validAddresses = placement.validAddresses(slot);
  const originOf = (address: number): number => address - slot * layout.blockSize;
  const evidence: RowEvidence = { valid: [], damaged: [], byOrigin: new Map() };
  if (loaded.isValid) {
    evidence.valid.push(loaded.block!);
    evidence.byOrigin.set(originOf(validAddresses[0]), loaded.block!);
  }
  // The window has read the first valid address.
  const addresses = loaded.isValid
    ? validAddresses.slice(1)
    : [...validAddresses, ...placement.likelyAddresses(slot)];
  const contentLeft = (container.contentSize ?? Infinity) - layout.contentOffset(set, row);
  for (const address of addresses) {
    const isLoaded = address === placement.homeOf(slot) && validAddresses.length === 0;
    const stored = (isLoaded && loaded.block) || (await reader.block(address));
    if (isWiped(stored)) continue;
    const header = makeHeader(container, sequence);
    const distance = headerDistance(stored, header);
    if (distance > 0 && readHeader(stored) && crcSyndrome(stored) === 0) continue;

    // The header and the padding are known, so putting them right is no guess.
    const block = withHeader(stored, header);
    const intact = distance === 0 && crcSyndrome(block) === 0;
    if (row < layout.dataShards && !intact) block.fill(PADDING, HEADER_SIZE + contentLeft);
    if (distance > RECOGNISABLE || crcSyndrome(block) !== 0) {
      evidence.damaged.push({ block, headerDistance: distance });
      continue;
    }
    evidence.byOrigin.set(originOf(address), block);
    if (!evidence.valid.some((known) => sameBytes(known, block))) evidence.valid.push(block);
  }
  if (evidence.valid.length > 0) evidence.damaged = [];
  return evidence;
}
