/** Inflating is most of the work of reading a compressed image, so in Node it is spread over threads. */
import { kernelModule } from '../kernel/workspace';
import { inflate, SLACK, WORK_AREA, type Wrapping } from './inflate';

export interface Deflated {
  packed: Uint8Array;
  wrapping: Wrapping;
  /** The most bytes that it may give. */
  most: number;
}

/** The bytes are good only during the call, and undefined if the stream is corrupt. */
type Take = (index: number, bytes: Uint8Array | undefined) => void;

/** As many as a job has reads in flight. */
const MOST_THREADS = 3;
/** Starting the threads costs about as much as inflating this. */
const START_AFTER = 16 << 20;
/** A batch of less is not worth a message, and one of more does not fit. */
const [SMALLEST_BATCH, LARGEST_BATCH] = [128 << 10, 4 << 20];
const IDLE_MS = 2000;

/** Text, so that no bundle has to find a file. Each stream is replaced by its bytes, in its own room. */
const THREAD = `
const { parentPort, workerData: module } = require('node:worker_threads');
const memory = new WebAssembly.Memory({ initial: ${(2 * LARGEST_BATCH + (1 << 20)) >> 16} });
const kernel = new WebAssembly.Instance(module, { env: { memory } }).exports;
const bytes = new Uint8Array(memory.buffer);
const work = (kernel.firstFreeAddress() + 63) & ~63;
const from = work + ${WORK_AREA};
parentPort.on('message', ({ batch, places }) => {
  const lengths = places.map(([at, length, most, isZlib]) => {
    bytes.set(batch.subarray(at, at + length), from);
    const to = from + length + ${SLACK};
    const count = kernel.inflate(from, from + length, to, to + most, work, isZlib);
    if (count > 0) batch.set(bytes.subarray(to, to + count), at);
    return count;
  });
  parentPort.postMessage({ batch, lengths }, [batch.buffer]);
});
parentPort.postMessage({});`;

interface Reply {
  batch: Uint8Array<ArrayBuffer>;
  lengths: number[];
}

const roomFor = ({ packed, most }: Deflated): number => Math.max(packed.length, most);

class InflateThread {
  /** It is handed back and forth, since copies to and from shared memory are several times slower. */
  private batch = new Uint8Array(LARGEST_BATCH);
  private readonly worker: import('node:worker_threads').Worker;
  private onReply: (reply?: Reply) => void = (isUp) => isUp && this.rest();
  private timer?: ReturnType<typeof setTimeout>;

  constructor(private readonly pool: Pool) {
    const { Worker } = process.getBuiltinModule('node:worker_threads');
    this.worker = new Worker(THREAD, { eval: true, execArgv: [], workerData: kernelModule() });
    this.worker.on('message', (reply: Reply) => this.onReply(reply));
    // The work of a thread that dies is done without it.
    this.worker.on('error', () => undefined);
    this.worker.on('exit', () => {
      this.onReply();
      pool.remove(this);
    });
    this.worker.unref();
  }

  /** False if the thread has died. */
  async run(streams: Deflated[], take: Take): Promise<boolean> {
    clearTimeout(this.timer);
    let end = 0;
    const places = streams.map((stream) => {
      const at = end;
      this.batch.set(stream.packed, at);
      end += roomFor(stream);
      return [at, stream.packed.length, stream.most, Number(stream.wrapping === 'zlib')];
    });
    this.worker.ref();
    this.worker.postMessage({ batch: this.batch, places }, [this.batch.buffer]);
    const reply = await new Promise<Reply | undefined>((resolve) => (this.onReply = resolve));
    if (!reply) return false;
    const { batch, lengths } = reply;
    this.batch = batch;
    try {
      places.forEach(([at], i) =>
        take(i, lengths[i] < 0 ? undefined : batch.subarray(at, at + lengths[i])),
      );
    } finally {
      this.rest();
    }
    return true;
  }

  private rest(): void {
    this.worker.unref();
    this.timer = setTimeout(() => {
      this.pool.remove(this);
      void this.worker.terminate();
    }, IDLE_MS).unref();
    this.pool.offer(this);
  }
}

/** The threads start once there is enough to do, and end when there has been nothing for a while. */
class Pool {
  private readonly threads = new Set<InflateThread>();
  private readonly idle = new Set<InflateThread>();
  private readonly waiting: ((thread?: InflateThread) => void)[] = [];
  private isReady = false;
  private inflatedAlone = 0;

  /** Undefined if the caller is to do the work itself. */
  async take(bytes: number): Promise<InflateThread | undefined> {
    const [thread] = this.idle;
    if (this.idle.delete(thread)) return thread;
    if (this.isReady) return new Promise((resolve) => this.waiting.push(resolve));
    if (this.threads.size === 0 && (this.inflatedAlone += bytes) > START_AFTER) this.start();
    return undefined;
  }

  offer(thread: InflateThread): void {
    this.isReady = true;
    const next = this.waiting.shift();
    if (next) next(thread);
    else this.idle.add(thread);
  }

  remove(thread: InflateThread): void {
    this.idle.delete(thread);
    if (!this.threads.delete(thread)) return;
    this.isReady = false;
    for (const next of this.waiting.splice(0)) next();
  }

  private start(): void {
    this.inflatedAlone = 0;
    const cores = globalThis.process?.getBuiltinModule?.('node:os').availableParallelism() ?? 1;
    if (cores < 2) return;
    while (this.threads.size < Math.min(cores, MOST_THREADS))
      this.threads.add(new InflateThread(this));
  }
}

const pool = new Pool();

export async function inflateAll(streams: Deflated[], take: Take): Promise<void> {
  const bytes = streams.reduce((sum, stream) => sum + roomFor(stream), 0);
  const thread = bytes >= SMALLEST_BATCH && bytes <= LARGEST_BATCH && (await pool.take(bytes));
  if (thread && (await thread.run(streams, take))) return;
  streams.forEach(({ packed, wrapping, most }, i) =>
    take(i, inflate(packed, wrapping, most)?.bytes),
  );
}
