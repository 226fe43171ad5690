import { createCipheriv } from 'node:crypto';
import { crc32, deflateRawSync } from 'node:zlib';
import { Specimen } from './containers';
import { concat } from './random';

const text = (lines, word) =>
  new TextEncoder().encode(Array.from({ length: lines }, (_, i) => `${word} ${i % 50}\n`).join(''));

/** What the xz and zstd files in `fixtures/streams` hold: two containers, 6 MiB apart. */
export async function fixtureImage() {
  const [first, second] = [
    await Specimen.of(text(1500, 'first'), { version: 1 }, 1),
    await Specimen.of(text(1500, 'second'), { version: 1, fileName: 'second.txt' }, 2),
  ];
  const filler = new Uint8Array(3 << 20).fill(0x41);
  const image = concat(filler, first.bytes, filler, new Uint8Array(3 << 20), second.bytes);
  return { image, first, second };
}

/** Little-endian fields, each as `[width, value]`. */
const fields = (...list) =>
  concat(
    ...list.map(([width, value]) => {
      const bytes = Buffer.alloc(8);
      bytes.writeBigUInt64LE(BigInt(value));
      return bytes.subarray(0, width);
    }),
  );

/**
 * A zip of members `{ name, bytes, method, packed, flags, long, descriptor }`. `long` is zip64, and
 * `descriptor` is 'signed' or 'bare'.
 */
export function zipOf(...members) {
  const [body, directory] = [[], []];
  for (const { name = 'disk.img', bytes, method = 8, long, descriptor, ...rest } of members) {
    const packed = rest.packed ?? (method === 8 ? deflateRawSync(bytes, { level: 1 }) : bytes);
    const flags = (rest.flags ?? 0) | (descriptor ? 8 : 0);
    const [crc, stored, size] = [crc32(bytes), packed.length, bytes.length];
    const common = (...three) =>
      fields([2, 45], [2, flags], [2, method], [4, 0], ...three.map((value) => [4, value]));
    const known = (value) => (descriptor ? 0 : value);
    const short = (value) => (long ? 0xffffffff : known(value));
    const extra = long ? fields([2, 1], [2, 16], [8, known(size)], [8, known(stored)]) : fields();
    const offset = concat(...body).length;
    body.push(
      fields([4, 0x04034b50]),
      common(known(crc), short(stored), short(size)),
      fields([2, name.length], [2, extra.length]),
      Buffer.from(name),
      extra,
      packed,
    );
    if (descriptor === 'signed') body.push(fields([4, 0x08074b50]));
    if (descriptor) body.push(fields([4, crc], [long ? 8 : 4, stored], [long ? 8 : 4, size]));
    directory.push(
      fields([4, 0x02014b50], [2, 45]),
      common(crc, stored, size),
      fields([2, name.length], [8, 0], [4, 0], [4, offset]),
      Buffer.from(name),
    );
  }
  const [start, list, count] = [concat(...body), concat(...directory), members.length];
  const end = [
    [4, 0x06054b50],
    [4, 0],
    [2, count],
    [2, count],
    [4, list.length],
  ];
  return concat(start, list, fields(...end, [4, start.length], [2, 0]));
}

/** The same incompressible bytes each time, and quickly. */
export function noise(length) {
  const cipher = createCipheriv('aes-128-ctr', Buffer.alloc(16), Buffer.alloc(16));
  return new Uint8Array(cipher.update(Buffer.alloc(length)));
}
