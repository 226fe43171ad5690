/** The records of a zip, for its content and for evidence alike. Numbers are little-endian. See PKWARE's APPNOTE. */
import { viewOf } from '../basics/bytes';

export const LOCAL = 0x04034b50;
export const CENTRAL = 0x02014b50;
export const DESCRIPTOR = 0x08074b50;
export const END = 0x06054b50;
export const END_64 = 0x06064b50;
export const LOCATOR_64 = 0x07064b50;
const DIGITAL_SIGNATURE = 0x05054b50;
/** Every signature starts with "PK". */
export const FIRST_BYTE = 0x50;
export const SIGNATURE_SIZE = 4;
export const LOCAL_SIZE = 30;
/** A signature, a CRC and two long sizes. */
export const LONGEST_DESCRIPTOR = 24;
export const [STORED, DEFLATED] = [0, 8];

/** By signature: the size of a record's fixed part, and where in it the lengths of the other parts are. */
export const RECORDS: Record<number, { size: number; lengthsAt: number[] }> = {
  [LOCAL]: { size: LOCAL_SIZE, lengthsAt: [26, 28] },
  [CENTRAL]: { size: 46, lengthsAt: [28, 30, 32] },
  [DIGITAL_SIGNATURE]: { size: 6, lengthsAt: [4] },
  [END_64]: { size: 12, lengthsAt: [4] },
  [LOCATOR_64]: { size: 20, lengthsAt: [] },
  [END]: { size: 22, lengthsAt: [20] },
};

const FLAGS = { encrypted: 1, descriptor: 8 };
const EXTRAS = { long: 0x0001, unixTime: 0x5455 };
/** A size or offset of this value is really in the extra field for long ones. */
const SEE_LONG = 0xffffffff;

/** What a local header and an entry of the directory both say of a member. */
export interface ZipEntry {
  /** A view of the header's bytes. */
  name: Uint8Array;
  method: number;
  isEncrypted: boolean;
  /** Whether the CRC and the sizes follow the data, and are not in the local header. */
  hasDescriptor: boolean;
  crc32: number;
  size: number;
  storedSize: number;
  /** Seconds since 1970. */
  modified: number;
  /** Where the local header lies. Only the directory says. */
  offset?: number;
  /** How long a local header with this name and these extra fields is. */
  localLength: number;
}

export function signatureAt(bytes: Uint8Array, at = 0): number {
  return bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
}

export function uint64(fields: DataView, at: number): number {
  return Number(fields.getBigUint64(at, true));
}

/** The length of the whole record that has this fixed part. */
export function recordLength(fixed: DataView): number {
  const { size, lengthsAt } = RECORDS[fixed.getUint32(0, true)];
  return lengthsAt.reduce((sum, at) => sum + fixed.getUint16(at, true), size);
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

/** `header` is a whole record, local or central. */
export function readEntry(header: DataView): ZipEntry {
  const isLocal = header.getUint32(0, true) === LOCAL;
  const short = (at: number): number => header.getUint16(at + (isLocal ? 6 : 8), true);
  const long = (at: number): number => short(at) + short(at + 2) * 0x10000;
  const nameAt = header.byteOffset + RECORDS[isLocal ? LOCAL : CENTRAL].size;
  const name = new Uint8Array(header.buffer, nameAt, short(20));
  const extras = new Uint8Array(header.buffer, nameAt + name.length, short(22));
  const [longs, times] = [extraField(extras, EXTRAS.long), extraField(extras, EXTRAS.unixTime)];
  // That field has only the values that need it, but in a local header it should have both sizes.
  let used = isLocal && long(16) !== SEE_LONG && (longs?.byteLength ?? 0) >= 16 ? 8 : 0;
  const widened = (value: number): number =>
    value === SEE_LONG && longs && used + 8 <= longs.byteLength
      ? uint64(longs, (used += 8) - 8)
      : value;
  const hasUnixTime = times && times.byteLength >= 5 && times.getUint8(0) & 1;
  return {
    name,
    method: short(2),
    isEncrypted: (short(0) & FLAGS.encrypted) !== 0,
    hasDescriptor: (short(0) & FLAGS.descriptor) !== 0,
    crc32: long(8),
    size: widened(long(16)),
    storedSize: widened(long(12)),
    offset: isLocal ? undefined : widened(long(34)),
    modified: hasUnixTime ? times.getInt32(1, true) : dosTime(short(4), short(6)),
    localLength: LOCAL_SIZE + name.length + extras.length,
  };
}

/** The descriptor that `bytes` start with, if it fits the sizes. Its signature is optional. */
export function descriptorIn(
  bytes: Uint8Array,
  storedSize: number,
  size?: number,
): { crc32: number; size: number; length: number } | undefined {
  const at = signatureAt(bytes) === DESCRIPTOR ? SIGNATURE_SIZE : 0;
  const fields = viewOf(bytes.subarray(at));
  for (const width of [8, 4].filter((each) => 4 + 2 * each <= fields.byteLength)) {
    const [stored, stated] = [4, 4 + width].map((offset) =>
      width === 8 ? uint64(fields, offset) : fields.getUint32(offset, true),
    );
    const modulus = 2 ** (8 * width);
    if (stored === storedSize % modulus && stated === (size ?? stated) % modulus)
      return { crc32: fields.getUint32(0, true), size: stated, length: at + 4 + 2 * width };
  }
  return undefined;
}
