import { SbxError } from '../basics/errors';
import { Thread } from './threads';

export interface Hasher {
  /** Done with `bytes` once the promise settles. Calls must not overlap. */
  update(bytes: Uint8Array): Promise<void> | void;
  /** The digest so far. More may be added afterwards. */
  digest(): Promise<Uint8Array> | Uint8Array;
  close(): void;
}

const SLOT_SIZE = 1 << 20;
const SLOTS = 8;

/** Hashes on a thread of its own, fed through a ring of shared memory. Node only. */
export function threadHasher(algorithm: string): Hasher {
  const thread = new Thread();
  const ring = new Uint8Array(new SharedArrayBuffer(SLOTS * SLOT_SIZE));
  const busy: Promise<unknown>[] = [];
  let slot = 0;
  return {
    async update(bytes) {
      for (let at = 0; at < bytes.length; at += SLOT_SIZE, slot = (slot + 1) % SLOTS) {
        await busy[slot];
        const piece = bytes.subarray(at, at + SLOT_SIZE);
        const room = ring.subarray(slot * SLOT_SIZE).subarray(0, piece.length);
        room.set(piece);
        busy[slot] = thread.run('hash', [algorithm, room]);
      }
    },
    async digest() {
      const reply = await thread.run('digest', [algorithm]);
      if (reply) return reply.result;
      throw new SbxError('io', `The hashing thread died: ${String(thread.death)}.`);
    },
    close: () => thread.close(),
  };
}
