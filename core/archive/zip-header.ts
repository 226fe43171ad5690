/** The two headers of a zip's member, read at any offset. Numbers are little-endian. See PKWARE's APPNOTE. */
import { viewOf } from '../basics/bytes';
import type { ContentView } from '../recovery/content-view';
import { type Member, tidyName, toByteString } from './member';

export const LOCAL = 0x04034b50;
export const CENTRAL = 0x02014b50;
export const DESCRIPTOR = 0x08074b50;
export const END = 0x06054b50;
export const END_64 = 0x06064b50;
export const LOCATOR_64 = 0x07064b50;

export const LOCAL_SIZE = 30;
const CENTRAL_SIZE = 46;
const FLAGS = { encrypted: 1, descriptor: 8 };
const METHODS = { stored: 0, deflated: 8 };
const EXTRAS = { long: 0x0001, unixTime: 0x5455 };
const SYSTEMS = { dos: 0, unix: 3 };
const [UNIX_TYPE, UNIX_SYMLINK] = [0o170000, 0o120000];
/** A size or offset of this value is really in the extra field for long ones. */
const SEE_LONG = 0xffffffff;

export function uint64(fields: DataView, at: number): number {
  return Number(fields.getBigUint64(at, true));
}

/** The bytes, if all are trusted and they start with the signature. They are good until the next read. */
export async function trusted(
  view: ContentView,
  at: number,
  length: number,
  signature?: number,
): Promise<DataView | undefined> {
  if (at + length > view.size) return undefined;
  const { bytes, unsure } = await view.read(at, length);
  const isSigned = signature === undefined || viewOf(bytes).getUint32(0, true) === signature;
  return unsure.size === 0 && isSigned ? viewOf(bytes) : undefined;
}

function slice({ buffer, byteOffset }: DataView, at: number, length: number): Uint8Array {
  return new Uint8Array(buffer, byteOffset + at, length);
}

function extraField(extras: Uint8Array, id: number): DataView | undefined {
  const fields = viewOf(extras);
  for (let at = 0; at + 4 <= extras.length; at += 4 + fields.getUint16(at + 2, true)) {
    if (fields.getUint16(at, true) === id)
      return viewOf(extras.subarray(at + 4, at + 4 + fields.getUint16(at + 2, true)));
  }
  return undefined;
}

/** MS-DOS keeps local time, in steps of two seconds. */
function dosTime(time: number, date: number): number {
  const day = [1980 + (date >> 9), ((date >> 5) & 15) - 1, date & 31] as const;
  return new Date(...day, time >> 11, (time >> 5) & 63, 2 * (time & 31)).getTime() / 1000;
}

/** Both headers have these fields, from `at` on. Only the directory has the offset of the local one. */
function memberOf(header: DataView, at: number, nameAt: number, offset: number): Member {
  const [short, long] = [
    (i: number): number => header.getUint16(at + i, true),
    (i: number): number => header.getUint32(at + i, true),
  ];
  const [flags, method, nameLength] = [short(0), short(2), short(20)];
  const name = toByteString(slice(header, nameAt, nameLength));
  const extras = slice(header, nameAt + nameLength, short(22));
  const [longs, times] = [extraField(extras, EXTRAS.long), extraField(extras, EXTRAS.unixTime)];
  let used = 0;
  const [size, storedSize, start] = [long(16), long(12), offset].map((value) =>
    value === SEE_LONG && longs && used + 8 <= longs.byteLength
      ? uint64(longs, (used += 8) - 8)
      : value,
  );
  const problem =
    flags & FLAGS.encrypted
      ? 'it is encrypted'
      : Object.values(METHODS).includes(method)
        ? undefined
        : `it is compressed by method ${method}, not by deflate`;
  const dataStart = start + LOCAL_SIZE + nameLength + extras.length;
  const hasUnixTime = times && times.byteLength >= 5 && times.getUint8(0) & 1;
  return {
    name,
    type: /[\\/]$/.test(name) && size === 0 ? 'folder' : problem ? 'other' : 'file',
    size,
    modified: hasUnixTime ? times.getInt32(1, true) : dosTime(short(4), short(6)),
    start,
    data: [dataStart, dataStart + storedSize],
    isDeflated: method === METHODS.deflated,
    crc32: long(8),
    state: 'whole',
    problem,
  };
}

export async function localEntryAt(
  view: ContentView,
  at: number,
): Promise<{ member: Member; hasDescriptor: boolean } | undefined> {
  const fixed = await trusted(view, at, LOCAL_SIZE, LOCAL);
  const header =
    fixed &&
    (await trusted(view, at, LOCAL_SIZE + fixed.getUint16(26, true) + fixed.getUint16(28, true)));
  if (!header) return undefined;
  const member = memberOf(header, 6, LOCAL_SIZE, at);
  member.name = tidyName(member.name);
  return { member, hasDescriptor: (header.getUint16(6, true) & FLAGS.descriptor) !== 0 };
}

/** Where the member's data starts is a guess, until its local header is read. */
export async function centralEntryAt(
  view: ContentView,
  at: number,
): Promise<{ member: Member; end: number } | undefined> {
  const fixed = await trusted(view, at, CENTRAL_SIZE, CENTRAL);
  if (!fixed) return undefined;
  const length = [28, 30, 32].reduce(
    (sum, field) => sum + fixed.getUint16(field, true),
    CENTRAL_SIZE,
  );
  const header = await trusted(view, at, length);
  if (!header) return undefined;
  const member = memberOf(header, 8, CENTRAL_SIZE, header.getUint32(42, true));
  const [system, mode] = [header.getUint8(5), header.getUint16(40, true)];
  member.name = tidyName(system === SYSTEMS.dos ? member.name.replaceAll('\\', '/') : member.name);
  if (system === SYSTEMS.unix && mode !== 0) member.mode = mode;
  if (member.type === 'file' && ((member.mode ?? 0) & UNIX_TYPE) === UNIX_SYMLINK)
    member.type = 'symlink';
  return { member, end: at + length };
}
