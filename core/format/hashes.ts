import { SbxError } from '../basics/errors';

/** `prefix` is what stands before the digest in the HSH field: the code, then the length. */
export const HASHES = {
  sha1: { label: 'SHA-1', prefix: [0x11, 20] },
  sha256: { label: 'SHA-256', prefix: [0x12, 32] },
  sha512: { label: 'SHA-512', prefix: [0x13, 64] },
  'blake2b-256': { label: 'BLAKE2b-256', prefix: [0xb2, 0x20, 32] },
  'blake2b-512': { label: 'BLAKE2b-512', prefix: [0xb2, 0x40, 64] },
  'blake2s-128': { label: 'BLAKE2s-128', prefix: [0xb2, 0x50, 16] },
  'blake2s-256': { label: 'BLAKE2s-256', prefix: [0xb2, 0x60, 32] },
} as const;

export type HashName = keyof typeof HASHES;
export const HASH_NAMES = Object.keys(HASHES) as HashName[];

export interface Hash {
  name: HashName;
  digest: Uint8Array;
}

export function digestSize(name: HashName): number {
  const { prefix } = HASHES[name];
  return prefix[prefix.length - 1];
}

/** Takes any case and punctuation: "SHA-256", "sha2-256", "BLAKE2b 512". */
export function parseHashName(text: string): HashName {
  const squeeze = (name: string): string => name.toLowerCase().replace(/[\s_-]/g, '');
  const wanted = squeeze(text).replace(/^sha2(256|512)(512)?$/, 'sha$1');
  const name = HASH_NAMES.find((known) => squeeze(known) === wanted);
  if (name) return name;
  throw new SbxError('bad-argument', `Unknown hash "${text}". Use ${HASH_NAMES.join(', ')}.`);
}

export function encodeHash({ name, digest }: Hash): Uint8Array {
  return Uint8Array.of(...HASHES[name].prefix, ...digest);
}

export function decodeHash(value: Uint8Array): Hash | undefined {
  for (const name of HASH_NAMES) {
    const { prefix } = HASHES[name];
    if (value.length !== prefix.length + digestSize(name)) continue;
    if (prefix.every((byte, i) => value[i] === byte)) {
      return { name, digest: value.slice(prefix.length) };
    }
  }
  return undefined;
}
