import { bitDistance, isBlank } from '../basics/bytes';
import { plural } from '../basics/text';
import {
  blockSizeOf,
  crcSyndrome,
  type Header,
  makeHeader,
  readHeader,
  resemblesHeader,
  withHeader,
} from '../format/block';
import { locateFlippedBit } from '../format/crc-guess';
import type { Subject } from '../recovery/subject';
import type { Container } from '../survey/container';

/** What lies in the place of a block that is not valid there. */
export interface Fault {
  kind:
    | 'zeroed'
    | 'noise'
    | 'flipped-bit'
    | 'corrupt'
    | 'foreign'
    | 'unreadable'
    | 'not-kept'
    | 'cut-tail';
  /** How many bits differ from the right block, where that is known. */
  bits?: number;
  /** The UID of the other container whose block lies there. */
  occupant?: string;
}

/** More than this many wrong bits in a block is not called bit rot. */
const MOST_FLIPS = 32;

/** The other containers with a valid block in `[start, end)`. One inside the content is no other. */
export function occupantsOf(
  { survey, container }: Subject,
  start: number,
  end: number,
): Container[] {
  return survey.containers.filter(
    (other) =>
      other !== container && other.relation !== 'nested' && other.placement.holdsValid(start, end),
  );
}

interface Place {
  slot: number;
  address: number;
  /** The unmasked bytes that lie there. */
  stored: Uint8Array;
  /** The other containers that may have a block there. */
  occupants: Container[];
}

/** A read in one pass has no survey of the other containers, so the bytes have to tell. */
function validHeader(bytes: Uint8Array): Header | undefined {
  const header = readHeader(bytes);
  if (!header || blockSizeOf(header.version) > bytes.length) return undefined;
  return crcSyndrome(bytes.subarray(0, blockSizeOf(header.version))) === 0 ? header : undefined;
}

/** `rightBlock` is only asked where the block is still recognisable. */
export async function faultAt(
  container: Container,
  { slot, address, stored, occupants }: Place,
  rightBlock: () => Promise<Uint8Array | undefined>,
): Promise<Fault> {
  const { reader, layout, placement } = container;
  const end = address + layout.blockSize;
  const occupant =
    occupants.find((other) => other.placement.holdsValid(address, end)) ?? validHeader(stored);
  if (occupant && (occupant.uid !== container.uid || occupant.version !== container.version))
    return { kind: 'foreign', occupant: occupant.uid };
  if (end > placement.lastPart.end) return { kind: 'cut-tail' };
  if (reader.media.unreadable.overlaps(address, end)) return { kind: 'unreadable' };
  if (reader.media.notKept(address, end).length > 0) return { kind: 'not-kept' };
  if (isBlank(stored)) return { kind: 'zeroed' };
  const header = makeHeader(container, layout.sequenceAt(slot));
  if (!resemblesHeader(stored, header))
    return { kind: readHeader(stored)?.uid === container.uid ? 'corrupt' : 'noise' };

  const right = await rightBlock();
  if (!right)
    return { kind: locateFlippedBit(withHeader(stored, header)) ? 'flipped-bit' : 'corrupt' };
  const bits = bitDistance(stored, right);
  return bits <= MOST_FLIPS ? { kind: 'flipped-bit', bits } : { kind: 'corrupt' };
}

/** What was seen. It names no cause, since the bytes do not show how they came there. */
export function describeFault({ kind, bits, occupant }: Fault, blocks = 1): string {
  const its = blocks === 1 ? 'its' : 'their';
  if (kind !== 'flipped-bit') {
    return {
      zeroed: 'zeroed',
      noise: 'noise or other data',
      corrupt: blocks === 1 ? 'a header, but a wrong CRC' : 'headers, but wrong CRCs',
      foreign: `valid blocks of container ${occupant} lie in ${its} place`,
      unreadable: 'unreadable',
      'not-kept': 'no block header there, and the bytes were not kept from the stream',
      'cut-tail': 'cut off',
    }[kind];
  }
  if (bits === undefined) return `what looks like ${blocks === 1 ? 'a flipped bit' : 'bit rot'}`;
  return bits === 1 ? 'one flipped bit' : plural(bits, 'flipped bit');
}
