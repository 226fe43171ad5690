import { createHash } from 'node:crypto';

/** A seeded generator (mulberry32). */
export function seeded(seed) {
  const next = () => {
    seed = (seed + 0x6d2b79f5) | 0;
    let t = Math.imul(seed ^ (seed >>> 15), 1 | seed);
    t = (t + Math.imul(t ^ (t >>> 7), 61 | t)) ^ t;
    return ((t ^ (t >>> 14)) >>> 0) / 2 ** 32;
  };
  const below = (limit) => Math.floor(next() * limit);
  const shuffled = (items) =>
    items
      .map((item) => [next(), item])
      .sort((a, b) => a[0] - b[0])
      .map(([, item]) => item);
  /** Flips each bit with this probability. */
  const rot = (bytes, rate) => {
    const skip = () => 1 + Math.floor(Math.log(1 - next()) / Math.log(1 - rate));
    for (let bit = skip() - 1; bit < bytes.length * 8; bit += skip())
      bytes[Math.floor(bit / 8)] ^= 1 << (bit % 8);
  };
  return {
    next,
    below,
    shuffled,
    rot,
    bytes: (length) => new Uint8Array(length).map(() => below(256)),
  };
}

export const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');

/** The content of the golden containers: SHA-256(0) ‖ SHA-256(1) ‖ … */
export function counterBytes(length) {
  const digests = Array.from({ length: Math.ceil(length / 32) }, (_, i) => {
    const counter = Buffer.alloc(4);
    counter.writeUInt32BE(i);
    return createHash('sha256').update(counter).digest();
  });
  return new Uint8Array(Buffer.concat(digests).subarray(0, length));
}

export const concat = (...parts) => new Uint8Array(Buffer.concat(parts));
