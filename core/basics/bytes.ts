const HEX = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));

export function toHex(bytes: Uint8Array): string {
  let hex = '';
  for (let i = 0; i < bytes.length; i++) hex += HEX[bytes[i]];
  return hex;
}

/** Takes hex as people type it: any case, spaces, colons, dashes, `0x`. Undefined if it is not. */
export function fromHex(text: string): Uint8Array | undefined {
  const digits = text.replace(/\b0x|[\s:,-]/gi, '');
  if (!/^([0-9a-f]{2})*$/i.test(digits)) return undefined;
  return Uint8Array.from(digits.match(/../g) ?? [], (pair) => parseInt(pair, 16));
}

const NATIVE_FROM = 128;

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  // Node compares natively, which pays from about the size of a block.
  if (a.length >= NATIVE_FROM && globalThis.Buffer) return Buffer.compare(a, b) === 0;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

export function isBlank(bytes: Uint8Array): boolean {
  let at = 0;
  // Holes are long runs of zeros, and a word at a time is much faster on those.
  if (bytes[0] === 0 && bytes.byteOffset % 4 === 0) {
    const words = new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length >> 2);
    while (at < words.length && words[at] === 0) at++;
    at *= 4;
  }
  while (at < bytes.length && bytes[at] === 0) at++;
  return at === bytes.length;
}

export function countBits(value: number): number {
  let count = 0;
  for (let bits = value; bits; bits &= bits - 1) count++;
  return count;
}

/** How many bits differ in `[start, end)`. */
export function bitDistance(a: Uint8Array, b: Uint8Array, start = 0, end = a.length): number {
  let distance = 0;
  for (let i = start; i < end; i++) distance += countBits(a[i] ^ b[i]);
  return distance;
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}
