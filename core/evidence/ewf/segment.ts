/**
 * One segment file of the Expert Witness format, as libewf's documentation describes it. It is a chain
 * of sections. A `sectors` section holds chunks, and the `table` after it says where each starts.
 */
import { toHex } from '../../basics/bytes';
import type { Range } from '../../basics/ranges';
import { checkpoint, type Task } from '../../basics/task';
import type { Evidence, Source } from '../../io/source';
import { bytesAt, Fields, textOf } from '../fields';
import { hasMagic } from '../format';
import { adler32 } from '../inflate';
import { withinLimit } from '../limits';

const FILE_HEADER = 13;
const DESCRIPTOR = 76;
export const CHECKSUM = 4;
const TABLE_HEADER = 24;
const [VOLUME, SMART_VOLUME] = [1052, 94];
const [HASH, DIGEST, ERRORS_HEADER] = [36, 80, 520];

export interface Volume {
  size: number;
  chunkSize: number;
  sectorSize: number;
  /** The same in every segment of one acquisition. Older tools leave it zero. */
  setId: string;
}

/** One of the two copies of a table. `count` offsets from `base` lie at `entries`. */
export interface TableCopy {
  entries: number;
  count: number;
  base: number;
}

/** Chunks that lie one after another. Without a table, they have to be found by reading them. */
export interface ChunkArea {
  start: number;
  end: number;
  tables: TableCopy[];
}

export interface Segment {
  file: Source;
  volume?: Volume;
  areas: ChunkArea[];
  /** In sectors. */
  badSectors: Range[];
  hashes: NonNullable<Evidence['storedHashes']>;
  /** What it holds of those two but cannot be trusted, such as "a stored hash". */
  damaged: Set<string>;
  /** Whether it says that it is the last. */
  isLast: boolean;
  /** Where its chain of sections breaks off, if it does. */
  brokenAt?: number;
}

/** The number of the segment that starts with these bytes, counted from 1. */
export function segmentNumber(head: Uint8Array): number | undefined {
  if (head.length < FILE_HEADER || !hasMagic(head, 'EVF\t\r\n\xff\0\x01')) return undefined;
  return new Fields(head, 'little').u16(9) || undefined;
}

export function passesChecksum(bytes: Uint8Array): boolean {
  const at = bytes.length - CHECKSUM;
  return at >= 0 && adler32(bytes.subarray(0, at)) === new Fields(bytes, 'little').u32(at);
}

/** Undefined unless they end in their checksum. */
export async function checkedAt(
  file: Source,
  offset: number,
  length: number,
): Promise<Fields | undefined> {
  const bytes = await bytesAt(file, offset, length);
  return bytes && passesChecksum(bytes) ? new Fields(bytes, 'little') : undefined;
}

async function readVolume(
  file: Source,
  start: number,
  length: number,
): Promise<Volume | undefined> {
  const isSmart = length < VOLUME;
  const fields = await checkedAt(file, start, isSmart ? SMART_VOLUME : VOLUME);
  if (!fields) return undefined;
  const sectorSize = fields.u32(12);
  return {
    size: withinLimit(file, 'disk', (isSmart ? fields.u32(16) : fields.u64(16)) * sectorSize),
    chunkSize: withinLimit(file, 'chunk', fields.u32(8) * sectorSize),
    sectorSize,
    setId: isSmart ? '' : toHex(fields.bytes.subarray(64, 80)),
  };
}

async function readTable(
  { file, areas }: Segment,
  type: string,
  [start, end]: Range,
): Promise<void> {
  const header = await checkedAt(file, start, TABLE_HEADER);
  if (!header) return;
  const [entries, count] = [start + TABLE_HEADER, header.u32(0)];
  const entriesEnd = entries + withinLimit(file, 'table', count * 4);
  if (entriesEnd > Math.min(end, file.size)) return;
  // The first versions have no `sectors` section, and keep the chunks in that of the table.
  if (type === 'table' && areas.at(-1)?.tables.length !== 0)
    areas.push({ start: entriesEnd, end, tables: [] });
  areas.at(-1)?.tables.push({ entries, count, base: header.u64(8) });
}

/** Undefined if the list is damaged. */
async function readBadSectors(file: Source, [start, end]: Range): Promise<Range[] | undefined> {
  const count = (await checkedAt(file, start, ERRORS_HEADER))?.u32(0);
  if (count === undefined) return undefined;
  if (count === 0) return [];
  const length = withinLimit(file, 'table', count * 8) + CHECKSUM;
  const offset = start + ERRORS_HEADER;
  const list = offset + length <= end ? await checkedAt(file, offset, length) : undefined;
  if (!list) return undefined;
  return Array.from({ length: count }, (_, i) => [
    list.u32(8 * i),
    list.u32(8 * i) + list.u32(8 * i + 4),
  ]);
}

async function readHashes(
  { file, hashes, damaged }: Segment,
  start: number,
  length: number,
): Promise<void> {
  const bytes = (await checkedAt(file, start, length))?.bytes;
  if (!bytes) return void damaged.add('a stored hash');
  const [md5, sha1] = [
    bytes.subarray(0, 16),
    length === DIGEST ? bytes.subarray(16, 36) : undefined,
  ];
  // A hash that was not taken is left zero.
  if (md5.some(Boolean)) Object.assign(hashes, { md5: toHex(md5) });
  if (sha1?.some(Boolean)) Object.assign(hashes, { sha1: toHex(sha1) });
}

async function readSection(segment: Segment, type: string, body: Range): Promise<void> {
  const { file } = segment;
  const [start, end] = body;
  if (['volume', 'disk', 'data'].includes(type))
    segment.volume ??= await readVolume(file, start, end - start);
  else if (type === 'sectors') segment.areas.push({ start, end, tables: [] });
  else if (type === 'table' || type === 'table2') await readTable(segment, type, body);
  else if (type === 'error2') {
    const listed = await readBadSectors(file, body);
    if (listed) segment.badSectors = listed;
    else segment.damaged.add('a list of bad sectors');
  } else if (type === 'hash' || type === 'digest')
    await readHashes(segment, start, type === 'hash' ? HASH : DIGEST);
}

export async function readSegment(file: Source, task: Task): Promise<Segment> {
  const segment: Segment = {
    file,
    areas: [],
    badSectors: [],
    hashes: {},
    damaged: new Set(),
    isLast: false,
  };
  for (let at = FILE_HEADER, count = 1; ; withinLimit(file, 'count of sections', ++count)) {
    const descriptor = await checkedAt(file, at, DESCRIPTOR);
    const type = descriptor && textOf(descriptor.bytes.subarray(0, 16));
    if (type === 'next' || type === 'done') return { ...segment, isLast: type === 'done' };
    const next = descriptor?.u64(16) ?? 0;
    if (next < at + DESCRIPTOR) {
      // An acquisition that was interrupted has chunks after a descriptor that it never completed.
      // That is blank, or, from libewf, a valid one of a `sectors` section without any chunk.
      const start = segment.areas.at(-1)?.start === at ? at : at + DESCRIPTOR;
      segment.areas.push({ start, end: file.size, tables: [] });
      return { ...segment, brokenAt: Math.min(at, file.size) };
    }
    await readSection(segment, type!, [at + DESCRIPTOR, next]);
    await checkpoint(task);
    at = next;
  }
}
