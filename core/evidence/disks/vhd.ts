/** Microsoft's VHD, fixed and dynamic. */
import { printable } from '../../basics/text';
import { Media } from '../../io/media';
import type { Source } from '../../io/source';
import { bytesAt, Fields, isPowerOfTwo, requireBytesAt, SECTOR } from '../fields';
import { type EvidenceFormat, hasMagic, Malformed } from '../format';
import { withinLimit } from '../limits';
import { MappedDisk } from '../mapped-disk';
import { gone, mapOf, type Piece, type PieceMap, stored, zeros } from '../pieces';
import { differencingDisk } from '../unsupported';

const TYPES = { fixed: 2, dynamic: 3, differencing: 4 };
const DYNAMIC_HEADER = 1024;
const UNUSED = 0xffffffff;

/** The fields, if they start with the cookie and the complement of their sum is at `at`. */
function checked(bytes: Uint8Array | undefined, cookie: string, at: number): Fields | undefined {
  if (!bytes || !hasMagic(bytes, cookie)) return undefined;
  const fields = new Fields(bytes, 'big');
  const sum = bytes.reduce((total, byte, i) => (i >= at && i < at + 4 ? total : total + byte), 0);
  return ~sum >>> 0 === fields.u32(at) ? fields : undefined;
}

/**
 * A dynamic disk has a copy of its footer in front. A raw disk may end in a VHD that is stored on it,
 * so a footer alone counts only if it is that of a fixed disk of just this length.
 */
async function footerOf(head: Uint8Array, file: Source): Promise<Fields | undefined> {
  // Every source is asked, and the last sector of a failing drive may not be readable.
  const last = checked(await new Media([file]).bytes(file.size - SECTOR, SECTOR), 'conectix', 64);
  if (last?.u32(60) === TYPES.fixed && last.u64(48) === file.size - SECTOR) return last;
  const copy = checked(head.subarray(0, SECTOR), 'conectix', 64);
  const footer = copy ?? (hasMagic(head, 'cxsparse', SECTOR) ? last : undefined);
  return footer?.u32(60) === TYPES.fixed ? undefined : footer;
}

async function mapDynamic(file: Source, footer: Fields, size: number): Promise<PieceMap> {
  const header = checked(await bytesAt(file, footer.u64(16), DYNAMIC_HEADER), 'cxsparse', 36);
  if (!header) throw new Malformed('its header fails its checksum');
  const block = header.u32(32);
  if (!isPowerOfTwo(block) || block < SECTOR)
    throw new Malformed('its block size is not a valid one');
  const count = Math.ceil(size / block);
  if (count > header.u32(28)) throw new Malformed('its table is too short for its size');
  const length = withinLimit(file, 'table', count * 4);
  const table = new Fields(await requireBytesAt(file, header.u64(16), length, 'table'), 'big');
  // Each block follows a bitmap of its sectors. Those that were never written are zeros in it anyway.
  const bitmapSectors = Math.ceil(block / SECTOR / 8 / SECTOR);
  const spoiled = `has a damaged entry in the table of ${printable(file.name)}`;

  function pieceAt(position: number): Piece {
    const index = Math.floor(position / block);
    const [start, sector] = [index * block, table.u32(index * 4)];
    if (sector * SECTOR < SECTOR + DYNAMIC_HEADER) return gone(start, start + block, spoiled);
    return sector === UNUSED
      ? zeros(start, start + block)
      : stored(start, start + block, file, (sector + bitmapSectors) * SECTOR);
  }
  return { size, pageAt: async () => ({ start: 0, end: size, pieceAt }) };
}

export const vhd: EvidenceFormat = {
  kind: 'vhd',
  matches: async (head, file) => (await footerOf(head, file)) !== undefined,

  async open(file, { options }, head) {
    const footer = (await footerOf(head, file))!;
    const [type, size] = [footer.u32(60), withinLimit(file, 'disk', footer.u64(48))];
    if (type === TYPES.fixed) return MappedDisk.open(mapOf([stored(0, size, file, 0)]), options);
    if (type === TYPES.differencing) throw differencingDisk(file, 'VHD');
    if (type !== TYPES.dynamic) throw new Malformed('its type is not a known one');
    return MappedDisk.open(await mapDynamic(file, footer, size), options);
  },
};
