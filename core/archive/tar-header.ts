/**
 * The headers of a tar: POSIX ustar with pax records to write, and GNU's forms as well to read. The
 * kept libraries turn names into UTF-8 and only read from the start, so these few fields are our own.
 *
 * A header that we write is *stamped*: its two device numbers, which mean nothing for a file, hold
 * where the member starts. After damage, that tells it from a header inside a member's data.
 */
import { carriesBytes, nameFromBytes } from '../format/name-bytes';
import { fromByteString, toByteString } from './member';

export const TAR_BLOCK = 512;
/** As the comment of a global header, it says that the file before it changed while it was read. */
export const TORN_COMMENT = 'SeqBox: the file before this could not be read as one state';

export const TYPE_FLAGS = { file: '0', hardlink: '1', symlink: '2', folder: '5' } as const;

export interface TarHeader {
  name: string;
  /** The type flag. */
  flag: string;
  size: number;
  mode: number;
  modified: number;
  target: string;
  /** Where the member's first header lies, if this one is stamped. */
  stamp?: number;
}

/** Offset and length. */
const FIELDS = {
  name: [0, 100],
  mode: [100, 8],
  owner: [108, 8],
  group: [116, 8],
  size: [124, 12],
  modified: [136, 12],
  checksum: [148, 8],
  flag: [156, 1],
  target: [157, 100],
  magic: [257, 8],
  major: [329, 8],
  minor: [337, 8],
  prefix: [345, 155],
} as const;
type Field = keyof typeof FIELDS;

export const LONGEST_PLAIN_NAME = FIELDS.name[1];
const POSIX_MAGIC = 'ustar\x0000';
const LARGEST_OCTAL = 8 ** 11 - 1;
/** Each device number holds seven octal digits of the stamp. */
const STAMP_BASE = 8 ** 7;

export function padded(length: number): number {
  return Math.ceil(length / TAR_BLOCK) * TAR_BLOCK;
}

function fieldOf(block: Uint8Array, field: Field): Uint8Array {
  const [start, length] = FIELDS[field];
  return block.subarray(start, start + length);
}

export function textUpToNul(bytes: Uint8Array): string {
  const end = bytes.indexOf(0);
  return toByteString(end < 0 ? bytes : bytes.subarray(0, end));
}

/** Octal, or GNU's base 256, which has its top bit set. NaN if it is neither. */
function numberIn(bytes: Uint8Array): number {
  if (bytes[0] & 0x80)
    return bytes.subarray(1).reduce((sum, byte) => sum * 256 + byte, bytes[0] === 0xff ? -1 : 0);
  const digits = textUpToNul(bytes).trim();
  return /^[0-7]*$/.test(digits) ? parseInt(digits || '0', 8) : NaN;
}

/** The sum of all bytes, with spaces in the checksum's own place. */
function checksumOf(block: Uint8Array): number {
  const [start, length] = FIELDS.checksum;
  let sum = length * 0x20;
  for (let at = 0; at < TAR_BLOCK; at++) if (at < start || at >= start + length) sum += block[at];
  return sum;
}

/** Undefined unless the block is a header whose checksum holds. */
export function readTarHeader(block: Uint8Array): TarHeader | undefined {
  const number = (field: Field): number => numberIn(fieldOf(block, field));
  const text = (field: Field): string => textUpToNul(fieldOf(block, field));
  const checksum = number('checksum');
  if (!checksum || checksum !== checksumOf(block)) return undefined;
  const [size, flag] = [number('size'), text('flag') || TYPE_FLAGS.file];
  if (!Number.isSafeInteger(size) || size < 0) return undefined;
  const prefix = text('magic') === 'ustar' ? text('prefix') : '';
  const stamp = '34'.includes(flag) ? 0 : number('major') * STAMP_BASE + number('minor');
  return {
    name: prefix ? `${prefix}/${text('name')}` : text('name'),
    flag,
    size,
    mode: number('mode') || 0,
    modified: number('modified') || 0,
    target: text('target'),
    stamp: stamp > 0 ? (stamp - 1) * TAR_BLOCK : undefined,
  };
}

/** Each record is its own length in decimal, a space, `key=value` and a newline. */
export function readPaxRecords(bytes: Uint8Array): Map<string, string> {
  const [text, records] = [toByteString(bytes), new Map<string, string>()];
  for (let at = 0, length; (length = parseInt(text.slice(at, at + 20), 10)) > 0; at += length) {
    const [, key, value] = /^\d+ ([^=]*)=(.*)\n$/s.exec(text.slice(at, at + length)) ?? [];
    if (key) records.set(key, value);
  }
  return records;
}

function paxRecord([key, value]: [string, string]): string {
  const rest = ` ${key}=${value}\n`;
  const digits = String(rest.length + String(rest.length).length).length;
  return `${rest.length + digits}${rest}`;
}

function writeBlock(block: Uint8Array, header: TarHeader): void {
  const put = (field: Field, text: string): void =>
    fieldOf(block, field).set(fromByteString(text.slice(0, FIELDS[field][1])));
  const octal = (field: Field, value: number): void =>
    put(field, value.toString(8).padStart(FIELDS[field][1] - 1, '0'));
  const stamp = header.stamp! / TAR_BLOCK + 1;
  for (const field of ['name', 'flag', 'target'] as const) put(field, header[field]);
  for (const field of ['mode', 'size', 'modified'] as const)
    octal(field, header[field] < 0 || header[field] > LARGEST_OCTAL ? 0 : header[field]);
  put('magic', POSIX_MAGIC);
  octal('owner', 0);
  octal('group', 0);
  octal('major', Math.floor(stamp / STAMP_BASE));
  octal('minor', stamp % STAMP_BASE);
  octal('checksum', checksumOf(block));
}

function withRecords(
  flag: 'x' | 'g',
  records: [string, string][],
  stamp: number,
  room = 0,
): Uint8Array {
  const body = fromByteString(records.map(paxRecord).join(''));
  const blocks = new Uint8Array(TAR_BLOCK + padded(body.length) + room);
  writeBlock(blocks, {
    name: 'PaxHeader',
    flag,
    size: body.length,
    mode: 0o644,
    modified: 0,
    target: '',
    stamp,
  });
  blocks.set(body, TAR_BLOCK);
  return blocks;
}

function isUtf8(text: string): boolean {
  return !carriesBytes(nameFromBytes(fromByteString(text)));
}

/** The header of a member that starts at `stamp`, after a pax header if some field does not fit. */
export function writeTarHeader(header: Required<TarHeader>): Uint8Array {
  const { name, target, size, modified, stamp } = header;
  const records: [string, string][] = [];
  if (name.length > LONGEST_PLAIN_NAME) records.push(['path', name]);
  if (target.length > LONGEST_PLAIN_NAME) records.push(['linkpath', target]);
  if (!records.every(([, value]) => isUtf8(value))) records.unshift(['hdrcharset', 'BINARY']);
  if (size > LARGEST_OCTAL) records.push(['size', String(size)]);
  if (modified < 0 || modified > LARGEST_OCTAL) records.push(['mtime', String(modified)]);
  const blocks = records.length
    ? withRecords('x', records, stamp, TAR_BLOCK)
    : new Uint8Array(TAR_BLOCK);
  writeBlock(blocks.subarray(-TAR_BLOCK), header);
  return blocks;
}

export function writeTornMark(stamp: number): Uint8Array {
  return withRecords('g', [['comment', TORN_COMMENT]], stamp);
}
