/** The hashes in WebAssembly, for where Node's own are not to be had. It is loaded only then. */
import {
  createBLAKE2b,
  createBLAKE2s,
  createMD5,
  createSHA1,
  createSHA256,
  createSHA512,
  type IHasher,
} from 'hash-wasm';
import type { HashName } from '../format/hashes';
import type { Hasher } from './hash-thread';

export async function portableHasher(name: HashName | 'md5'): Promise<Hasher> {
  const creators: Record<typeof name, () => Promise<IHasher>> = {
    md5: createMD5,
    sha1: createSHA1,
    sha256: createSHA256,
    sha512: createSHA512,
    'blake2b-256': () => createBLAKE2b(256),
    'blake2b-512': () => createBLAKE2b(512),
    'blake2s-128': () => createBLAKE2s(128),
    'blake2s-256': () => createBLAKE2s(256),
  };
  const hash = (await creators[name]()).init();
  return {
    update: (bytes) => void hash.update(bytes),
    digest() {
      const state = hash.save();
      const digest = hash.digest('binary');
      hash.load(state);
      return digest;
    },
    close() {},
  };
}
