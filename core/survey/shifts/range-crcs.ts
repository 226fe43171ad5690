/**
 * The CRC-16 of any range of some bytes, in a time that does not depend on its length.
 *
 * A CRC is linear. That of the bytes up to `end` is the CRC of `[start, end)`, plus what the CRC of
 * the bytes up to `start` turns into over as many zeros. So it is enough to keep each prefix's CRC.
 */
import { crc16, crcStep } from '../../format/crc';

const BITS = 16;
/** By a number of zero bytes: what each bit of a CRC turns into over them. */
const overZeros = new Map<number, number[]>();

function afterZeros(crc: number, count: number): number {
  let images = overZeros.get(count);
  if (!images) {
    images = Array.from({ length: BITS }, (_, bit) => crc16(new Uint8Array(count), 1 << bit));
    overZeros.set(count, images);
  }
  let result = 0;
  for (let bit = 0; bit < BITS; bit++) result ^= images[bit] & -((crc >> bit) & 1);
  return result;
}

export class RangeCrcs {
  private readonly prefixes: Uint16Array;

  constructor(readonly bytes: Uint8Array) {
    const prefixes = (this.prefixes = new Uint16Array(bytes.length + 1));
    for (let i = 0; i < bytes.length; i++) prefixes[i + 1] = crcStep(prefixes[i], bytes[i]);
  }

  /** With an initial value of 0. Each new length costs a table, so it suits a few of them. */
  of(start: number, end: number): number {
    return this.prefixes[end] ^ afterZeros(this.prefixes[start], end - start);
  }
}
