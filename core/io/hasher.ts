import type { HashName } from '../format/hashes';
import { type Hasher, threadHasher } from './hash-thread';

export type { Hasher };

/** No container has an MD5, but an acquired disk does. */
export type DigestName = HashName | 'md5';

/** Below this, starting a thread costs more than it saves. */
const THREAD_THRESHOLD = 32 << 20;

let nativeHashes: string[] | undefined;

function nativeHasher(name: DigestName, expectedSize: number): Hasher | undefined {
  // Absent in a browser. Electron's build has no BLAKE2, and none has its short digests.
  const crypto = globalThis.process?.getBuiltinModule?.('node:crypto');
  const algorithm = name.replace('-', '');
  if (!crypto || !(nativeHashes ??= crypto.getHashes()).includes(algorithm)) return undefined;
  if (expectedSize >= THREAD_THRESHOLD) return threadHasher(algorithm);
  const hash = crypto.createHash(algorithm);
  return {
    update: (bytes) => void hash.update(bytes),
    digest: () => new Uint8Array(hash.copy().digest()),
    close() {},
  };
}

/** With a large `expectedSize` it may start a thread, and must be closed. */
export async function createHasher(name: DigestName, expectedSize = 0): Promise<Hasher> {
  return (
    nativeHasher(name, expectedSize) ?? (await import('./portable-hasher')).portableHasher(name)
  );
}
