/** Looks at blocks as they lie in a source, where a password may mask them. */
import { blockSizeOf, crcSyndrome, isVersion, SIGNATURE, type Version } from '../../format/block';
import { toggleMask } from '../../io/mask';

/** The version of the block that starts at `at`. Its first `absent` bytes are not looked at. */
export function versionAt(
  bytes: Uint8Array,
  at: number,
  mask?: Uint8Array,
  absent = 0,
): Version | undefined {
  const versionIndex = SIGNATURE.length;
  if (at + versionIndex >= bytes.length) return undefined;
  for (let i = absent; i < versionIndex; i++) {
    if ((bytes[at + i] ^ (mask?.[i] ?? 0)) !== SIGNATURE[i]) return undefined;
  }
  const version = bytes[at + versionIndex] ^ (mask?.[versionIndex] ?? 0);
  return isVersion(version) ? version : undefined;
}

/** Whether the bytes start with a whole block that passes its CRC. They are not changed. */
export function startsWithValidBlock(bytes: Uint8Array, mask?: Uint8Array): boolean {
  const version = versionAt(bytes, 0, mask);
  const size = version ? blockSizeOf(version) : Infinity;
  if (bytes.length < size) return false;
  return (
    crcSyndrome(mask ? toggleMask(bytes.slice(0, size), size, mask) : bytes.subarray(0, size)) === 0
  );
}
