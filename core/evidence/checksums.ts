/** The checksums of the image formats. */

const ADLER_MODULUS = 65_521;
/** After so many bytes the sums are reduced, before they leave the 31 bits that are fast. */
const ADLER_RUN = 3800;

/** Of RFC 1950. */
export function adler32(bytes: Uint8Array): number {
  let [a, b] = [1, 0];
  for (let at = 0; at < bytes.length;) {
    for (const end = Math.min(at + ADLER_RUN, bytes.length); at < end; at++) {
      a = (a + bytes[at]) | 0;
      b = (b + a) | 0;
    }
    [a, b] = [a % ADLER_MODULUS, b % ADLER_MODULUS];
  }
  return b * 0x10000 + a;
}

const CASTAGNOLI = 0x82f63b78;

/** Bit by bit, since it is only for a few headers. */
export function crc32c(bytes: Uint8Array): number {
  let crc = ~0;
  for (let at = 0; at < bytes.length; at++) {
    crc ^= bytes[at];
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (CASTAGNOLI & -(crc & 1));
  }
  return ~crc >>> 0;
}
