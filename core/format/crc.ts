/** CRC-16 for single blocks. Bulk work goes through the kernel. */

/** Multiplies by x, modulo x^16 + x^12 + x^5 + 1. */
export function timesX(value: number): number {
  return ((value << 1) ^ (value & 0x8000 ? 0x1021 : 0)) & 0xffff;
}

const TABLE = Uint16Array.from({ length: 256 }, (_, byte) => {
  let value = byte << 8;
  for (let bit = 0; bit < 8; bit++) value = timesX(value);
  return value;
});

/** The CRC after one more byte. */
export function crcStep(crc: number, byte: number): number {
  return ((crc << 8) & 0xffff) ^ TABLE[(crc >> 8) ^ byte];
}

export function crc16(bytes: Uint8Array, initial: number): number {
  let crc = initial;
  for (let i = 0; i < bytes.length; i++) crc = crcStep(crc, bytes[i]);
  return crc;
}
