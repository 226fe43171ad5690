/** Microsoft's VHDX, fixed and dynamic, which [MS-VHDX] describes. */
import { crc32 } from 'hash-wasm';
import { isBlank, toHex } from '../../basics/bytes';
import { printable } from '../../basics/text';
import type { Source } from '../../io/source';
import { bytesAt, Fields, isPowerOfTwo, requireBytesAt } from '../fields';
import { type EvidenceFormat, hasMagic, Malformed } from '../format';
import { withinLimit } from '../limits';
import { MappedDisk } from '../mapped-disk';
import { gone, type Piece, type PieceMap, stored, zeros } from '../pieces';
import { differencingDisk } from '../unsupported';

const [KIB, MIB] = [1 << 10, 1 << 20];
const HEADERS = { magic: 'head', offsets: [64 * KIB, 128 * KIB], length: 4 * KIB };
const REGION_TABLES = { magic: 'regi', offsets: [192 * KIB, 256 * KIB], length: 64 * KIB };
const METADATA_TABLE = 64 * KIB;
const ENTRY = 32;
/** In the order of their bytes in the file. */
const GUIDS = {
  'block table': '6677c22d23f600429d64115e9bfd4a08',
  metadata: '06a27c8b90479a4bb8fe575f050f886e',
  'block size': '3767a1ca36fa434db3b633f0aa44e76b',
  size: '2442a52f1bcd7648b2115dbed83bf4b8',
  'sector size': '1dbf41816fa90947ba47f233a8faab5f',
};
const HAS_PARENT = 2;
/** The states of a block up to this one hold no data. */
const [LAST_EMPTY_STATE, PRESENT] = [3, 6];
/** After the blocks of so many sectors, the table has one entry for their bitmap. */
const SECTORS_PER_BITMAP = 2 ** 23;

const CASTAGNOLI = 0x82f63b78;

/** The copies that pass their checksum, which is taken with its own place zeroed. */
async function validCopies(file: Source, where: typeof HEADERS, what: string): Promise<Fields[]> {
  const copies: Fields[] = [];
  for (const offset of where.offsets) {
    const bytes = await bytesAt(file, offset, where.length);
    if (!bytes || !hasMagic(bytes, where.magic)) continue;
    const fields = new Fields(bytes, 'little');
    const crc = await crc32(bytes.slice().fill(0, 4, 8), CASTAGNOLI);
    if (fields.u32(4) === parseInt(crc, 16)) copies.push(fields);
  }
  if (copies.length === 0) throw new Malformed(`both copies of its ${what} are damaged`);
  return copies;
}

/** Where the fields after the GUID of an entry lie. */
function findEntry(table: Fields, first: number, count: number, what: keyof typeof GUIDS): number {
  const end = Math.min(first + count * ENTRY, table.bytes.length - ENTRY + 1);
  for (let at = first; at < end; at += ENTRY)
    if (toHex(table.bytes.subarray(at, at + 16)) === GUIDS[what]) return at + 16;
  throw new Malformed(`it does not state its ${what}`);
}

async function mapBlocks(file: Source, regions: Fields): Promise<PieceMap> {
  const regionOf = (what: keyof typeof GUIDS): number =>
    regions.u64(findEntry(regions, 16, regions.u32(8), what));
  const read = async (offset: number, length: number, what: string): Promise<Fields> =>
    new Fields(await requireBytesAt(file, offset, length, what), 'little');
  const metadata = await read(regionOf('metadata'), METADATA_TABLE, 'metadata');
  const item = (what: keyof typeof GUIDS): Promise<Fields> => {
    const offset = metadata.u32(findEntry(metadata, ENTRY, metadata.u16(10), what));
    return read(regionOf('metadata') + offset, 8, what);
  };

  const parameters = await item('block size');
  if (parameters.u32(4) & HAS_PARENT) throw differencingDisk(file, 'VHDX');
  const [block, sector] = [parameters.u32(0), (await item('sector size')).u32(0)];
  if (!isPowerOfTwo(block) || block < MIB || block > 256 * MIB || ![512, 4096].includes(sector))
    throw new Malformed('its block or sector size is not a valid one');
  const size = withinLimit(file, 'disk', (await item('size')).u64(0));
  const span = SECTORS_PER_BITMAP * sector;
  const tableOffset = regionOf('block table');
  const spoiled = `has a damaged entry in the table of ${printable(file.name)}`;

  async function pageAt(position: number): ReturnType<PieceMap['pageAt']> {
    const page = Math.floor(position / span);
    const [first, end] = [page * span, Math.min((page + 1) * span, size)];
    const offset = tableOffset + page * (span / block + 1) * 8;
    const table = await read(offset, Math.ceil((end - first) / block) * 8, 'block table');
    function pieceAt(at: number): Piece {
      const index = Math.floor((at - first) / block);
      const [start, low] = [first + index * block, table.u32(index * 8)];
      const state = low & 7;
      if (state <= LAST_EMPTY_STATE) return zeros(start, start + block);
      const place = table.u32(index * 8 + 4) * 2 ** 32 + low - (low % MIB);
      // The first MiB holds the headers.
      if (state !== PRESENT || place === 0) return gone(start, start + block, spoiled);
      return stored(start, start + block, file, place);
    }
    return { start: first, end, pieceAt };
  }
  return { size, pageAt };
}

export const vhdx: EvidenceFormat = {
  kind: 'vhdx',
  matches: (head) => hasMagic(head, 'vhdxfile'),

  async open(file, { options }) {
    const [header] = (await validCopies(file, HEADERS, 'header')).sort(
      (a, b) => b.u64(8) - a.u64(8),
    );
    const [regions] = await validCopies(file, REGION_TABLES, 'region table');
    const hasLog = !isBlank(header.bytes.subarray(48, 64));
    const problem = `${printable(file.name)} was not closed, so its last writes may be missing: qemu-img check -r all, on a copy, applies its log`;
    return MappedDisk.open(await mapBlocks(file, regions), options, hasLog ? [problem] : []);
  },
};
