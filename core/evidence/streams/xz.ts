/**
 * One stream of an xz file. See "The .xz File Format". The decoder knows no SHA-256 and stops at a
 * check that fails, so the frame is read here, and each block goes to it as a stream without a check.
 */
import { createCRC32, createCRC64, createSHA256, type IHasher } from 'hash-wasm';
import { sameBytes } from '../../basics/bytes';
import { corrupt, cutShort, type Unpacking } from './unpacking';

const HEADER_SIZE = 12;
const CHECK_AT = 7;
/** The CRC of the index, and the footer, which ends in "YZ". */
const END_SIZE = 16;
const FOOTER_MAGIC = 0x595a;
const HEADER_WITHOUT_CHECK = Uint8Array.of(253, 55, 122, 88, 90, 0, 0, 0, 255, 18, 217, 65);
const LONGEST_NUMBER = 9;

const SHA256 = 10;
const CHECKS: Record<number, () => Promise<IHasher>> = {
  1: createCRC32,
  4: createCRC64,
  [SHA256]: createSHA256,
};

/** The first byte of an LZMA2 chunk: 0 ends the block, 1 and 2 are stored, and these are packed. */
const PACKED = 0x80;
const PACKED_WITH_PROPERTIES = 0xc0;
const LONGEST_CHUNK_HEADER = 6;

function checkSize(id: number): number {
  return id === 0 ? 0 : 4 << Math.floor((id - 1) / 3);
}

/** The length of the chunk that `bytes` start with, its header included. */
function chunkLength(bytes: Uint8Array): number {
  const [control] = bytes;
  const lengthAt = (at: number): number => (bytes[at] << 8) + bytes[at + 1] + 1;
  if (control < PACKED) return 3 + lengthAt(1);
  return (control < PACKED_WITH_PROPERTIES ? 5 : 6) + lengthAt(3);
}

/** Blocks and the index are padded to a multiple of four bytes. */
function skipPadding(unpacking: Unpacking, start: number): Promise<void> {
  return unpacking.skip((4 - ((unpacking.reader.position - start) % 4)) % 4);
}

async function unpackBlock(unpacking: Unpacking): Promise<void> {
  const { reader } = unpacking;
  const start = reader.position;
  const feed = await unpacking.feeder('xz');
  await feed(HEADER_WITHOUT_CHECK);
  for (let length = 4 * ((await reader.peek())[0] + 1); ;) {
    if (!(await reader.pass(length, feed))) throw cutShort();
    const next = await reader.peek(LONGEST_CHUNK_HEADER);
    if (next.length < LONGEST_CHUNK_HEADER) throw cutShort();
    if (next[0] === 0) break;
    length = chunkLength(next);
  }
  await reader.pass(1, feed);
  await skipPadding(unpacking, start);
}

async function readNumber(unpacking: Unpacking): Promise<number> {
  for (let i = 0, value = 0; i < LONGEST_NUMBER; i++) {
    const byte = (await unpacking.take(1)).getUint8(0);
    value += (byte & 0x7f) * 2 ** (7 * i);
    if (byte < 0x80) return value;
  }
  throw corrupt();
}

/** The index lists the size of each block, which shows whether one has been lost whole. */
async function checkEnd(unpacking: Unpacking, blocks: number, size: number): Promise<void> {
  const start = unpacking.reader.position;
  await unpacking.skip(1);
  if ((await readNumber(unpacking)) !== blocks) throw corrupt();
  let listed = 0;
  for (let i = 0; i < blocks; i++) {
    await readNumber(unpacking);
    listed += await readNumber(unpacking);
  }
  await skipPadding(unpacking, start);
  const end = await unpacking.take(END_SIZE);
  if (listed !== size || end.getUint16(END_SIZE - 2) !== FOOTER_MAGIC) throw corrupt();
}

export async function unpackXzStream(unpacking: Unpacking): Promise<void> {
  const { reader, size } = unpacking;
  const id = (await unpacking.take(HEADER_SIZE)).getUint8(CHECK_AT) & 0xf;
  const hasher = CHECKS[id] && (await unpacking.hasher(CHECKS[id]));
  let blocks = 0;
  for (let next; (next = await reader.peek()).length > 0 && next[0] !== 0; blocks++) {
    const start = unpacking.size;
    const digest = await unpacking.withDigest(hasher, () => unpackBlock(unpacking));
    const { buffer, byteOffset, byteLength } = await unpacking.take(checkSize(id));
    const stored = new Uint8Array(buffer, byteOffset, byteLength);
    // A CRC is stored with its low byte first.
    if (digest && !sameBytes(stored, id === SHA256 ? digest : digest.reverse()))
      unpacking.noteBadChecksum(start);
  }
  await checkEnd(unpacking, blocks, unpacking.size - size);
}
