/**
 * Bit rot in a UID makes a block seem to be of another container. Such a ghost is known by three
 * things: its header is a bit or two from a real container's, it is much the smaller of the two,
 * and nothing valid speaks for it. Now and then a ghost block does keep a valid CRC. It still gives
 * itself away, by lying just where the real container lacks the block of that number.
 */
import { headerDistance, makeHeader } from '../format/block';
import type { Container } from './container';

/** Rot flips one bit of a header often, and two seldom. More could well be another container. */
export const GHOST_BITS = 2;
const UID_BITS = 48;
/** A ghost needs the same bits flipped in each of its blocks, so it has few. */
const FEW_BLOCKS = 4;
const FEW_SHARE = 1 / 4;

function validCount({ placement }: Container): number {
  return placement.valid.blockCount + placement.metadataAddresses.length;
}

function blockCount(container: Container): number {
  return validCount(container) + container.placement.damaged.blockCount;
}

/** The UID itself, and all that differ from it in up to `bits` bits, from bit `lowest` on. */
function* nearbyUids(uid: number, bits: number, lowest = 0): Generator<number> {
  yield uid;
  if (bits === 0) return;
  for (let bit = lowest, weight = 2 ** lowest; bit < UID_BITS; bit++, weight *= 2) {
    const isSet = Math.floor(uid / weight) % 2 === 1;
    yield* nearbyUids(isSet ? uid - weight : uid + weight, bits - 1, bit + 1);
  }
}

/** Whether each valid block of `ghost` lies where `real` lacks the block of the same number. */
function fillsHoles(ghost: Container, real: Container): boolean {
  const { placement, layout, health } = real;
  const { valid, metadataAddresses } = ghost.placement;
  const fills = (address: number, sequence: number): boolean =>
    placement.originsNear(address).some((origin) => {
      const slot = (address - origin) / layout.blockSize;
      return (
        Number.isInteger(slot) && health.missing.has(slot) && layout.sequenceAt(slot) === sequence
      );
    });
  for (let i = 0; i < valid.length; i++) {
    for (let slot = valid.slot(i); slot < valid.endSlot(i); slot++) {
      const address = valid.origin(i) + slot * valid.blockSize;
      if (!fills(address, ghost.layout.sequenceAt(slot))) return false;
    }
  }
  return metadataAddresses.every((address) => fills(address, 0));
}

function isGhostOf(ghost: Container, real: Container): boolean {
  const [blocks, realBlocks] = [blockCount(ghost), blockCount(real)];
  const isSmaller = blocks < realBlocks || validCount(ghost) < validCount(real);
  return (
    headerDistance(makeHeader(ghost, 0), makeHeader(real, 0)) <= GHOST_BITS &&
    isSmaller &&
    blocks <= Math.max(FEW_BLOCKS, realBlocks * FEW_SHARE) &&
    fillsHoles(ghost, real)
  );
}

/** Real containers are looked up by UID, so that a crowded image takes linear time. */
export function withoutGhosts(containers: Container[]): Container[] {
  const byUid = new Map<number, Container[]>();
  for (const container of containers) {
    // A ghost is made of damage, so only a container that lacks blocks can have one.
    if (container.health.missing.size === 0) continue;
    const uid = parseInt(container.uid, 16);
    if (!byUid.get(uid)?.push(container)) byUid.set(uid, [container]);
  }
  const isGhost = (container: Container): boolean => {
    if (byUid.size === 0 || validCount(container) > FEW_BLOCKS) return false;
    for (const uid of nearbyUids(parseInt(container.uid, 16), GHOST_BITS)) {
      if (byUid.get(uid)?.some((real) => isGhostOf(container, real))) return true;
    }
    return false;
  };
  return containers.length > 1 ? containers.filter((each) => !isGhost(each)) : containers;
}
