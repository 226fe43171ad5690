/** One sparse extent of a VMDK: plain, or stream-optimized, where each grain is compressed. */
import { checkpoint, type Task } from '../../basics/task';
import { formatNumber, printable } from '../../basics/text';
import type { Source } from '../../io/source';
import { bytesAt, Fields, isPowerOfTwo, requireBytesAt, SECTOR } from '../fields';
import { hasMagic, Malformed } from '../format';
import { withinLimit } from '../limits';
import { MappedDisk } from '../mapped-disk';
import { type Backing, gone, mapOf, type Packing, type Piece, stored, zeros } from '../pieces';
import { mapDirectory } from './directory';

const FLAGS = { zeroEntries: 1 << 2, compressed: 1 << 16, markers: 1 << 17 };
/** A compressed grain follows its sector number and its length. */
const MARKER = 12;
const MOST_TABLE_ENTRIES = 512;
/** As the offset of the directory, this says that the footer has it. */
const AT_END = 2 ** 64;

export function isSparseExtent(head: Uint8Array): boolean {
  return hasMagic(head, 'KDMV') && head[4] >= 1 && head[4] <= 3 && hasMagic(head, '\0\0\0', 5);
}

interface Extent {
  file: Source;
  size: number;
  grain: number;
  flags: number;
  backing: Backing;
}

function grainPacking({ file, size, grain, flags }: Extent): Packing {
  const fault = `is a grain of ${printable(file.name)} that fails its checksum`;
  const skip = flags & FLAGS.markers ? MARKER : 0;
  return {
    deflated: { wrapping: 'zlib', skip, most: grain },
    check({ start, end }, packed, bytes) {
      if (!bytes || bytes.length < Math.min(end, size) - start) return { fault };
      const isInPlace = !skip || new Fields(packed, 'little').u64(0) * SECTOR === start;
      return isInPlace ? { bytes } : { fault };
    },
  };
}

function piecesOf(extent: Extent, table: Fields, first: number): (position: number) => Piece {
  const { file, grain, flags, backing } = extent;
  const packing = grainPacking(extent);
  return (position) => {
    const index = Math.floor((position - first) / grain);
    const [start, sector] = [first + index * grain, table.u32(index * 4)];
    const [end, offset] = [start + grain, sector * SECTOR];
    if (sector === 0) return backing(position, end);
    if (sector === 1 && flags & FLAGS.zeroEntries) return zeros(start, end);
    if (!(flags & FLAGS.compressed)) return stored(start, end, file, offset);
    // A grain ends before any that lies after it, and deflating never doubles it.
    const next = (index + 1) * 4 < table.bytes.length ? table.u32((index + 1) * 4) : 0;
    const length = Math.min(2 * grain, next > sector ? (next - sector) * SECTOR : Infinity);
    return { kind: 'packed', start, end, file, offset, length, packing };
  };
}

/** A stream that is cut has lost its directory, but each grain says where it belongs. */
async function followMarkers(extent: Extent, from: number, task: Task): Promise<MappedDisk> {
  const { file, size, grain, backing } = extent;
  const [name, packing] = [printable(file.name), grainPacking(extent)];
  const pieces: Piece[] = [];
  let reached = 0;
  for (let offset = from, bytes; (bytes = await bytesAt(file, offset, MARKER));) {
    const marker = new Fields(bytes, 'little');
    const [start, length] = [marker.u64(0) * SECTOR, MARKER + marker.u32(8)];
    if (length === MARKER) {
      // This one leads a table, and has the table's length in place of a sector number.
      offset += SECTOR + start;
    } else {
      if (start < reached || start >= size || length > 2 * grain) break;
      if (start > reached) pieces.push(backing(reached, start));
      if ((pieces.at(-1)?.end ?? 0) < start) pieces.push(zeros(pieces.at(-1)!.end, start));
      reached = start + grain;
      pieces.push({ kind: 'packed', start, end: reached, file, offset, length, packing });
      offset += Math.ceil(length / SECTOR) * SECTOR;
    }
    await checkpoint(task);
  }
  if (reached < size) pieces.push(gone(reached, size, `lies past the end of ${name}`));
  const problem = `${name} is cut short: it has no footer, and gives the disk up to byte ${formatNumber(Math.min(reached, size))}`;
  return MappedDisk.open({ ...mapOf(pieces), size }, task, [problem]);
}

export async function openSparseExtent(
  file: Source,
  backing: Backing,
  task: Task,
): Promise<MappedDisk> {
  const header = new Fields(await requireBytesAt(file, 0, SECTOR, 'header'), 'little');
  if (!isSparseExtent(header.bytes)) throw new Malformed('its header is damaged');
  const [flags, grain, entries] = [header.u32(8), header.u64(20) * SECTOR, header.u32(44)];
  if (!isPowerOfTwo(grain) || entries === 0 || entries > MOST_TABLE_ENTRIES)
    throw new Malformed('its grain or table size is not a valid one');
  withinLimit(file, 'chunk', grain);
  const size = withinLimit(file, 'disk', header.u64(12) * SECTOR);
  const extent = { file, size, grain, flags, backing };

  let directorySector = header.u64(56);
  if (directorySector === AT_END) {
    const footer = await bytesAt(file, file.size - 2 * SECTOR, SECTOR);
    directorySector =
      footer && isSparseExtent(footer) ? new Fields(footer, 'little').u64(56) : AT_END;
  }
  if (directorySector === AT_END) return followMarkers(extent, header.u64(64) * SECTOR, task);

  const span = grain * entries;
  const length = withinLimit(file, 'table', Math.ceil(size / span) * 4);
  const directory = await requireBytesAt(file, directorySector * SECTOR, length, 'directory');
  const sectors = new Fields(directory, 'little');
  const { map, problems } = mapDirectory({
    file,
    size,
    span,
    backing,
    tableBytes: entries * 4,
    tableOffset: (index) => sectors.u32(index * 4) * SECTOR,
    piecesOf: (table, start) => piecesOf(extent, new Fields(table, 'little'), start),
  });
  return MappedDisk.open(map, task, problems);
}
