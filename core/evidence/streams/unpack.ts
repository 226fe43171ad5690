import { formatOffset, formatSize } from '../../basics/text';
import { unpackGzipMember } from './gzip';
import { type Compression, LONGEST_MAGIC } from './kinds';
import { Broken, type Unpacking, Unsupported } from './unpacking';
import { unpackXzStream } from './xz';
import { unpackZip } from './zip';

const UNPACKERS: Record<Compression['kind'], (unpacking: Unpacking) => Promise<void>> = {
  gzip: unpackGzipMember,
  xz: unpackXzStream,
  zstd: (unpacking) => unpacking.decode('zstd'),
  zip: unpackZip,
};

interface Ending {
  /** `followed` is a whole stream with other bytes after it. */
  how: 'whole' | 'followed' | 'broken' | 'unsupported';
  /** How far into the file the stream was followed. */
  position: number;
}

/** Unpacks one stream after another, as the tools do, and notes why it stopped if not at the end. */
export async function unpack(unpacking: Unpacking, compression: Compression): Promise<Ending> {
  const { reader } = unpacking;
  const where = (): string =>
    `byte ${formatOffset(reader.position)}, so what is inside ends at ` +
    `${formatOffset(unpacking.size)} (${formatSize(unpacking.size)})`;
  try {
    do {
      await UNPACKERS[compression.kind](unpacking);
      await unpacking.skipZeros();
    } while (compression.matches(await reader.peek(LONGEST_MAGIC)));
  } catch (error) {
    if (!(error instanceof Broken)) throw error;
    const { position } = reader;
    if (error instanceof Unsupported) {
      const from = unpacking.size > 0 ? ` from ${where()}` : '';
      unpacking.noteFlaw(`${error.message}${from}. Unpack it first, with: ${compression.command}`);
      return { how: 'unsupported', position };
    }
    unpacking.noteFlaw(`${error.message} at ${where()}`);
    return { how: 'broken', position };
  }
  const { position } = reader;
  if ((await reader.peek()).length === 0) return { how: 'whole', position };
  unpacking.noteFlaw(`is no longer ${compression.kind} from ${where()}`);
  return { how: 'followed', position };
}
