import { bitDistance, isBlank } from '../bytes';
import { crcSyndrome, makeHeader, readHeader, resemblesHeader, withHeader } from '../format/block';
import { locateFlippedBit } from '../format/crc-guess';
import type { Container } from '../survey/container';
import { plural } from '../text';

/** What became of a block, going by the bytes in its place. */
export interface Fault {
  kind: 'zeroed' | 'noise' | 'flipped-bit' | 'corrupt' | 'foreign' | 'unreadable' | 'not-kept' | 'cut-tail';
  /** How many bits differ from the right block, where that is known. */
  bits?: number;
}

/** More than this many wrong bits in a block is not called bit rot. */
const MOST_FLIPS = 32;

/** `rightBlock` is only asked where the block is still recognisable. */
export async function faultAt(
  container: Container,
  slot: number,
  address: number,
  rightBlock: () => Promise<Uint8Array | undefined>,
): Promise<Fault> {
  const { reader, layout, placement } = container;
  const end = address + layout.blockSize;
  if (end > placement.lastPart.end) return { kind: 'cut-tail' };
  if (reader.media.unreadable.overlaps(address, end)) return { kind: 'unreadable' };
  if (reader.media.notKept(address, end).length > 0) return { kind: 'not-kept' };
  const stored = await reader.block(address);
  if (isBlank(stored)) return { kind: 'zeroed' };
  const found = readHeader(stored);
  const header = makeHeader(container, layout.sequenceAt(slot));
  if (!resemblesHeader(stored, header)) return { kind: found ? 'foreign' : 'noise' };
  if (found && found.uid !== container.uid && crcSyndrome(stored) === 0) return { kind: 'foreign' };

  const right = await rightBlock();
  if (!right)
    return { kind: locateFlippedBit(withHeader(stored, header)) ? 'flipped-bit' : 'corrupt' };
  const bits = bitDistance(stored, right);
  return bits <= MOST_FLIPS ? { kind: 'flipped-bit', bits } : { kind: 'corrupt' };
}

export function describeFault({ kind, bits }: Fault, blocks = 1): string {
  if (kind !== 'flipped-bit') {
    return {
      zeroed: 'zeroed',
      noise: 'noise',
      corrupt: 'partly overwritten',
      foreign: 'overwritten by another container',
      unreadable: 'unreadable',
      'not-kept': 'no block header there, and the bytes were not kept from the stream',
      'cut-tail': 'cut off',
    }[kind];
  }
  if (bits === undefined) return `what looks like ${blocks === 1 ? 'a flipped bit' : 'bit rot'}`;
  return bits === 1 ? 'one flipped bit' : plural(bits, 'flipped bit');
}
