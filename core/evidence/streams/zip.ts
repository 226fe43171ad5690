/**
 * Reads a zip from its start, by the header before each member, so that a pipe or a zip without its
 * end will do. The members come out end to end, as from `unzip -p`. See PKWARE's APPNOTE.
 */
import { viewOf } from '../../basics/bytes';
import { formatOffset, printable } from '../../basics/text';
import { hasMagic } from '../format';
import { Broken, corrupt, cutShort, type Method, type Unpacking } from './unpacking';

const LOCAL = 'PK\x03\x04';
const DESCRIPTOR = 'PK\x07\x08';
const SIGNATURE_SIZE = 4;
const LOCAL_SIZE = 30;
const FLAGS = { encrypted: 1, descriptor: 8 };
const STORED = 0;
const METHODS: Record<number, Method> = { 8: 'deflate', 9: 'deflate64', 93: 'zstd', 95: 'xz' };
const EXTRA_LONG = 0x0001;
/** A size of this value is really in the extra field for long ones. */
const SEE_LONG = 0xffffffff;
/** A signature, a CRC and two long sizes. */
const LONGEST_DESCRIPTOR = 24;

/** The records after the members: their fixed size, and where the lengths of their other parts are. */
const DIRECTORY_RECORDS = [
  { magic: 'PK\x01\x02', size: 46, lengthsAt: [28, 30, 32] },
  { magic: 'PK\x05\x05', size: 6, lengthsAt: [4] },
  { magic: 'PK\x06\x06', size: 12, lengthsAt: [4] },
  { magic: 'PK\x06\x07', size: 20, lengthsAt: [] },
  { magic: 'PK\x05\x06', size: 22, lengthsAt: [20], isLast: true },
];

interface Member {
  name: string;
  flags: number;
  method: number;
  crc: number;
  /** Undefined if it is only told after the data, in a descriptor. */
  storedSize?: number;
}

function uint64(fields: DataView, at: number): number {
  return Number(fields.getBigUint64(at, true));
}

/** In a local header the extra field has both sizes, the stored one last. */
function longStoredSize(extras: DataView): number | undefined {
  for (let at = 0; at + 20 <= extras.byteLength; at += 4 + extras.getUint16(at + 2, true))
    if (extras.getUint16(at, true) === EXTRA_LONG) return uint64(extras, at + 12);
  return undefined;
}

async function readLocalHeader(unpacking: Unpacking): Promise<Member> {
  const header = await unpacking.take(LOCAL_SIZE);
  const [flags, method, nameLength, extrasLength] = [6, 8, 26, 28].map((at) =>
    header.getUint16(at, true),
  );
  const [crc, shortSize] = [14, 18].map((at) => header.getUint32(at, true));
  const name = printable(new TextDecoder().decode(await unpacking.take(nameLength)));
  const extras = await unpacking.take(extrasLength);
  const size = shortSize === SEE_LONG ? longStoredSize(extras) : shortSize;
  return { name, flags, method, crc, storedSize: flags & FLAGS.descriptor ? undefined : size };
}

/** The descriptor that `bytes` start with, if it fits the sizes. Its signature is optional. */
function descriptorIn(
  bytes: Uint8Array,
  storedSize: number,
  size?: number,
): { crc: number; length: number } | undefined {
  const at = hasMagic(bytes, DESCRIPTOR) ? SIGNATURE_SIZE : 0;
  const fields = viewOf(bytes.subarray(at));
  for (const width of [8, 4].filter((each) => 4 + 2 * each <= fields.byteLength)) {
    const holds = (offset: number, value: number): boolean =>
      width === 8
        ? uint64(fields, offset) === value
        : fields.getUint32(offset, true) === value % 2 ** 32;
    if (holds(4, storedSize) && (size === undefined || holds(4 + width, size)))
      return { crc: fields.getUint32(0, true), length: at + 4 + 2 * width };
  }
  return undefined;
}

/** Takes data that does not mark its own end, and hands it to `use`. */
async function passData(
  { reader }: Unpacking,
  { storedSize }: Member,
  use?: Unpacking['emit'],
): Promise<void> {
  const start = reader.position;
  const isWhole = await (storedSize === undefined
    ? reader.passUntil(
        { byte: DESCRIPTOR.charCodeAt(0), length: LONGEST_DESCRIPTOR },
        (bytes, at) => hasMagic(bytes, DESCRIPTOR) && descriptorIn(bytes, at - start) !== undefined,
        use,
      )
    : reader.pass(storedSize, use));
  if (!isWhole) throw cutShort();
}

async function unpackData(unpacking: Unpacking, member: Member): Promise<void> {
  const { reader } = unpacking;
  const [dataStart, start] = [reader.position, unpacking.size];
  unpacking.memberName = member.name;
  const crc = await unpacking.withCrc(() =>
    member.method === STORED || member.storedSize === 0
      ? passData(unpacking, member, unpacking.emit)
      : unpacking.decode(METHODS[member.method], dataStart + (member.storedSize ?? Infinity)),
  );
  let stated = member.crc;
  if (member.flags & FLAGS.descriptor) {
    const bytes = await reader.peek(LONGEST_DESCRIPTOR);
    const descriptor = descriptorIn(bytes, reader.position - dataStart, unpacking.size - start);
    if (!descriptor) throw bytes.length < LONGEST_DESCRIPTOR ? cutShort() : corrupt();
    reader.advance(descriptor.length);
    stated = descriptor.crc;
  }
  if (stated !== crc) unpacking.noteBadChecksum(start, ` in ${member.name}`);
}

function whyUnreadable({ flags, method }: Member): string | undefined {
  if (flags & FLAGS.encrypted) return 'is encrypted';
  return method === STORED || METHODS[method] ? undefined : `is compressed by method ${method}`;
}

/** Goes to the next member or the directory. Returns false at the end of the input. */
function findRecord({ reader }: Unpacking): Promise<boolean> {
  return reader.passUntil(
    { byte: LOCAL.charCodeAt(0), length: SIGNATURE_SIZE },
    (bytes) => hasMagic(bytes, LOCAL) || hasMagic(bytes, DIRECTORY_RECORDS[0].magic),
  );
}

/** A member that is broken does not keep the next from being read. Returns whether there is more. */
async function unpackMember(unpacking: Unpacking): Promise<boolean> {
  const { reader } = unpacking;
  const member = await readLocalHeader(unpacking);
  const end = reader.position + (member.storedSize ?? 0);
  const obstacle = whyUnreadable(member);
  try {
    if (!obstacle) return await unpackData(unpacking, member).then(() => true);
    unpacking.noteFlaw(
      `holds ${member.name}, which ${obstacle}. Unpack it first, with: 7z x IMAGE`,
    );
    await passData(unpacking, member);
  } catch (error) {
    if (!(error instanceof Broken)) throw error;
    const where = `byte ${formatOffset(reader.position)} of the file`;
    unpacking.noteFlaw(
      `${error.message} in ${member.name}, which ends at ${formatOffset(unpacking.size)} inside (${where})`,
    );
    await reader.pass(end - reader.position);
  }
  return findRecord(unpacking);
}

export async function unpackZip(unpacking: Unpacking): Promise<void> {
  const { reader } = unpacking;
  for (;;) {
    const next = await reader.peek(SIGNATURE_SIZE);
    const record = DIRECTORY_RECORDS.find(({ magic }) => hasMagic(next, magic));
    if (record) {
      const fields = await unpacking.take(record.size);
      const lengths = record.lengthsAt.map((at) => fields.getUint16(at, true));
      await unpacking.skip(lengths.reduce((sum, length) => sum + length, 0));
      if (record.isLast) return;
    } else if (hasMagic(next, LOCAL)) {
      if (!(await unpackMember(unpacking))) return;
    } else if (next.length < SIGNATURE_SIZE) {
      throw cutShort();
    } else {
      unpacking.noteFlaw(
        `has no header at byte ${formatOffset(reader.position)}, where one is due`,
      );
      if (!(await findRecord(unpacking))) return;
    }
  }
}
