import { SbxError } from '../basics/errors';

export interface Hasher {
  /** Done with `bytes` once the promise settles. Calls must not overlap. */
  update(bytes: Uint8Array): Promise<void> | void;
  /** The digest so far. More may be added afterwards. */
  digest(): Promise<Uint8Array> | Uint8Array;
  close(): void;
}

const SLOT_SIZE = 1 << 20;
const SLOTS = 8;

/** Text, so that no bundle or install has to find a file. Each message gets one reply. */
const THREAD = `
const { parentPort, workerData: { algorithm, ring } } = require('node:worker_threads');
const hash = require('node:crypto').createHash(algorithm);
parentPort.on('message', (piece) => {
  if (piece) hash.update(ring.subarray(piece.start, piece.end));
  parentPort.postMessage(piece ? null : hash.copy().digest());
});`;

/** Hashes on a thread of its own, fed through a ring of shared memory. Node only. */
export function threadHasher(algorithm: string): Hasher {
  const { Worker } = process.getBuiltinModule('node:worker_threads');
  const ring = new Uint8Array(new SharedArrayBuffer(SLOTS * SLOT_SIZE));
  const thread = new Worker(THREAD, { eval: true, execArgv: [], workerData: { algorithm, ring } });
  const awaited: ((digest: Uint8Array | null) => void)[] = [];
  const busy: Promise<unknown>[] = [];
  let slot = 0;
  let death: unknown;

  thread.on('message', (digest: Uint8Array | null) => awaited.shift()?.(digest));
  thread.on('error', (error) => (death = error));
  thread.on('exit', () => {
    death ??= 'it was stopped';
    for (const resolve of awaited.splice(0)) resolve(null);
  });

  function ask(piece: { start: number; end: number } | null): Promise<Uint8Array | null> {
    if (death) return Promise.resolve(null);
    thread.postMessage(piece);
    return new Promise((resolve) => awaited.push(resolve));
  }

  return {
    async update(bytes) {
      for (let at = 0; at < bytes.length; at += SLOT_SIZE, slot = (slot + 1) % SLOTS) {
        await busy[slot];
        const piece = bytes.subarray(at, at + SLOT_SIZE);
        const start = slot * SLOT_SIZE;
        ring.set(piece, start);
        busy[slot] = ask({ start, end: start + piece.length });
      }
    },
    async digest() {
      const digest = await ask(null);
      if (digest) return digest;
      throw new SbxError('io', `The hashing thread died: ${String(death)}.`);
    },
    close: () => void thread.terminate(),
  };
}
