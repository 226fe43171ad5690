/** One member of a gzip file. See RFC 1952. */
import { cutShort, type Unpacking } from './unpacking';

const HEADER_SIZE = 10;
const FLAGS_AT = 3;
const FLAGS = { headerCrc: 2, extra: 4, name: 8, comment: 16 };
const TRAILER_SIZE = 8;

async function skipText(unpacking: Unpacking): Promise<void> {
  if (!(await unpacking.reader.passUntil({ byte: 0, length: 1 }, () => true))) throw cutShort();
  await unpacking.skip(1);
}

export async function unpackGzipMember(unpacking: Unpacking): Promise<void> {
  const flags = (await unpacking.take(HEADER_SIZE)).getUint8(FLAGS_AT);
  if (flags & FLAGS.extra) await unpacking.skip((await unpacking.take(2)).getUint16(0, true));
  if (flags & FLAGS.name) await skipText(unpacking);
  if (flags & FLAGS.comment) await skipText(unpacking);
  if (flags & FLAGS.headerCrc) await unpacking.skip(2);

  const start = unpacking.size;
  const crc = await unpacking.withCrc(() => unpacking.decode('deflate'));
  const trailer = await unpacking.take(TRAILER_SIZE);
  const size = (unpacking.size - start) % 2 ** 32;
  if (trailer.getUint32(0, true) !== crc || trailer.getUint32(4, true) !== size)
    unpacking.noteBadChecksum(start);
}
