/**
 * Reads a zip from its start, by the header before each member, so that a pipe or a zip without its
 * end will do. The members come out end to end, as from `unzip -p`.
 */
import { viewOf } from '../../basics/bytes';
import { formatOffset, printable } from '../../basics/text';
import * as zip from '../../format/zip-records';
import { Broken, corrupt, cutShort, type Method, type Unpacking } from './unpacking';

const METHODS: Record<number, Method> = { 8: 'deflate', 9: 'deflate64', 93: 'zstd', 95: 'xz' };

interface Member extends Omit<zip.ZipEntry, 'name' | 'storedSize'> {
  name: string;
  /** Undefined if it is only told after the data, in a descriptor. */
  storedSize?: number;
}

function memberOf(header: DataView): Member {
  const entry = zip.readEntry(header);
  const name = printable(new TextDecoder().decode(entry.name));
  return { ...entry, name, storedSize: entry.hasDescriptor ? undefined : entry.storedSize };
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
        { byte: zip.FIRST_BYTE, length: zip.LONGEST_DESCRIPTOR },
        (bytes, at) =>
          zip.signatureAt(bytes) === zip.DESCRIPTOR && !!zip.descriptorIn(bytes, at - start),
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
    member.method === zip.STORED || member.storedSize === 0
      ? passData(unpacking, member, unpacking.emit)
      : unpacking.decode(METHODS[member.method], dataStart + (member.storedSize ?? Infinity)),
  );
  let stated = member.crc32;
  if (member.hasDescriptor) {
    const bytes = await reader.peek(zip.LONGEST_DESCRIPTOR);
    const found = zip.descriptorIn(bytes, reader.position - dataStart, unpacking.size - start);
    if (!found) throw bytes.length < zip.LONGEST_DESCRIPTOR ? cutShort() : corrupt();
    reader.advance(found.length);
    stated = found.crc32;
  }
  if (stated !== crc) unpacking.noteBadChecksum(start, ` in ${member.name}`);
}

function whyUnreadable({ isEncrypted, method }: Member): string | undefined {
  if (isEncrypted) return 'is encrypted';
  return method === zip.STORED || METHODS[method] ? undefined : `is compressed by method ${method}`;
}

/** Goes to the next member or the directory. Returns false at the end of the input. */
function findRecord({ reader }: Unpacking): Promise<boolean> {
  return reader.passUntil({ byte: zip.FIRST_BYTE, length: zip.SIGNATURE_SIZE }, (bytes) =>
    [zip.LOCAL, zip.CENTRAL].includes(zip.signatureAt(bytes)),
  );
}

/** A member that is broken does not keep the next from being read. Returns whether there is more. */
async function unpackMember(unpacking: Unpacking, member: Member): Promise<boolean> {
  const { reader } = unpacking;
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
    const next = await reader.peek(zip.SIGNATURE_SIZE);
    const signature = zip.signatureAt(next);
    if (signature in zip.RECORDS) {
      const { size } = zip.RECORDS[signature];
      const fixed = viewOf(await reader.peek(size));
      const record = await unpacking.take(fixed.byteLength < size ? size : zip.recordLength(fixed));
      if (signature === zip.END) return;
      if (signature === zip.LOCAL && !(await unpackMember(unpacking, memberOf(record)))) return;
    } else if (next.length < zip.SIGNATURE_SIZE) {
      throw cutShort();
    } else {
      unpacking.noteFlaw(
        `has no header at byte ${formatOffset(reader.position)}, where one is due`,
      );
      if (!(await findRecord(unpacking))) return;
    }
  }
}
