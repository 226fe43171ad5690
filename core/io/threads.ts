/**
 * The one kind of worker thread, for Node only. Every thread can do all the `Operations`, and answers
 * in the order asked. Work that keeps state, as a hash does, takes a `Thread` of its own. Other work
 * asks for a `sharedThread`, and is done by the caller if there is none.
 */
import { PIPELINE_DEPTH } from '../basics/pipeline';
import { INFLATE_SLACK, INFLATE_WORK_AREA } from '../kernel/kernel';
import { kernelModule } from '../kernel/workspace';

/** A deflate stream in a batch. Its room there must hold the `most` that it may give, too. */
export type Place = [at: number, length: number, most: number, isZlib: number];

interface Operations {
  /** Adds to the thread's hash. The bytes should lie in shared memory, or they are copied. */
  hash(algorithm: string, bytes: Uint8Array): void;
  digest(algorithm: string): Uint8Array;
  /** Replaces each stream in the batch by its bytes, and gives their lengths, or -1 for a corrupt one. */
  inflate(places: Place[]): number[];
}

export const BATCH_SIZE = 4 << 20;

/** Text, so that no bundle or install has to find a file. */
const PROGRAM = `
const { parentPort, workerData: module } = require('node:worker_threads');
const memory = new WebAssembly.Memory({ initial: ${(2 * BATCH_SIZE + (1 << 20)) >> 16} });
const kernel = new WebAssembly.Instance(module, { env: { memory } }).exports;
const heap = new Uint8Array(memory.buffer);
const work = (kernel.firstFreeAddress() + 63) & ~63;
let state;
const hashOf = (algorithm) => (state ??= require('node:crypto').createHash(algorithm));
const operations = {
  hash: (algorithm, bytes) => void hashOf(algorithm).update(bytes),
  digest: (algorithm) => hashOf(algorithm).copy().digest(),
  inflate: (places, batch) => places.map(([at, length, most, isZlib]) => {
    const from = work + ${INFLATE_WORK_AREA};
    const to = from + length + ${INFLATE_SLACK};
    heap.set(batch.subarray(at, at + length), from);
    const count = kernel.inflate(from, from + length, to, to + most, work, isZlib);
    if (count > 0) batch.set(heap.subarray(to, to + count), at);
    return count;
  }),
};
parentPort.on('message', ({ name, input, batch }) =>
  parentPort.postMessage({ result: operations[name](...input, batch), batch }, batch && [batch.buffer]),
);`;

type Batch = Uint8Array<ArrayBuffer>;
type Reply<Result> = { result: Result; batch: Batch } | undefined;

/** It keeps the process alive only while it owes a reply. */
export class Thread {
  /** Why it has ended, if it has. */
  death?: unknown;
  isOnline = false;
  /** Batches that have come back, for the next caller. They are freed with the thread. */
  readonly spareBatches: Batch[] = [];
  private readonly awaited: ((reply: Reply<never>) => void)[] = [];
  private readonly worker: import('node:worker_threads').Worker;

  constructor() {
    const { Worker } = process.getBuiltinModule('node:worker_threads');
    this.worker = new Worker(PROGRAM, { eval: true, execArgv: [], workerData: kernelModule() })
      .on('online', () => (this.isOnline = true))
      .on('message', (reply: Reply<never>) => {
        this.awaited.shift()?.(reply);
        if (this.load === 0) this.worker.unref();
      })
      .on('error', (error) => (this.death = error))
      .on('exit', () => {
        this.death ??= 'it was stopped';
        for (const resolve of this.awaited.splice(0)) resolve(undefined);
      });
    this.worker.unref();
  }

  get load(): number {
    return this.awaited.length;
  }

  /**
   * Undefined if the thread has died. A `batch` is moved there and back, since copies to and from
   * shared memory are several times slower. Only the one in the reply can be used afterwards.
   */
  async run<Name extends keyof Operations>(
    name: Name,
    input: Parameters<Operations[Name]>,
    batch?: Batch,
  ): Promise<Reply<ReturnType<Operations[Name]>>> {
    if (this.death) return undefined;
    this.worker.ref();
    this.worker.postMessage({ name, input, batch }, batch && [batch.buffer]);
    return new Promise((resolve) => this.awaited.push(resolve));
  }

  close(): void {
    void this.worker.terminate();
  }
}

/** Starting the shared threads costs about as much as working through this many bytes. */
const START_AFTER = 16 << 20;
const IDLE_MS = 2000;

const shared: Thread[] = [];
let doneAlone = 0;
let idleTimer: ReturnType<typeof setTimeout> | undefined;

/**
 * The least busy one, for work on so many bytes. They start once there has been enough to do, and end
 * when none has been asked for in a while.
 */
export function sharedThread(bytes: number): Thread | undefined {
  if (shared.length === 0) {
    if ((doneAlone += bytes) <= START_AFTER) return undefined;
    doneAlone = 0;
    const cores = globalThis.process?.getBuiltinModule?.('node:os').availableParallelism() ?? 1;
    if (cores < 2) return undefined;
    while (shared.length < Math.min(cores, PIPELINE_DEPTH)) shared.push(new Thread());
  }
  clearTimeout(idleTimer);
  idleTimer = setTimeout(() => shared.splice(0).forEach((each) => each.close()), IDLE_MS).unref();
  return shared.filter((each) => each.isOnline && !each.death).sort((a, b) => a.load - b.load)[0];
}
