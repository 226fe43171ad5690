/**
 * Unpacks and checks the chunks of a disk image, in the kernel. That is most of the work of reading a
 * compressed image, so in Node it is spread over threads.
 *
 * There are two inflaters. The kernel's needs a whole chunk in memory, and is then about twice as fast as
 * the zlib in `streams/decoders.ts`, and a quarter faster than Node's. That zlib does all else: a stream
 * that comes in pieces, Deflate64, and the bytes before an error.
 */
import { BATCH_SIZE, type Place, sharedThread } from '../io/threads';
import { INFLATE_SLACK, INFLATE_WORK_AREA, type Kernel } from '../kernel/kernel';
import { Workspace } from '../kernel/workspace';

/** `zlib` has a header and a checksum around the `raw` stream. */
export type Wrapping = 'raw' | 'zlib';

interface Inflated {
  /** Good until the next call. */
  bytes: Uint8Array;
  /** How much of the input the stream took up. */
  used: number;
}

export interface Deflated {
  packed: Uint8Array;
  wrapping: Wrapping;
  /** The most bytes that it may give. */
  most: number;
}

/** A batch of less is not worth a message to a thread. */
const SMALLEST_BATCH = 128 << 10;
const SMALLEST_BUFFER = 128 << 10;

let buffers: { kernel: Kernel; input: Uint8Array; output: Uint8Array; work: Uint32Array };

/** Makes these bytes the input, with room for so much output. */
function load(bytes: Uint8Array, most = 0): typeof buffers {
  const needed = Math.max(bytes.length, most, SMALLEST_BUFFER);
  const capacity = 2 ** Math.ceil(Math.log2(needed)) + INFLATE_SLACK;
  if (!buffers || buffers.input.length < capacity) {
    const workspace = Workspace.create(2 * capacity + INFLATE_WORK_AREA);
    const [input, output] = [workspace.allocate(capacity), workspace.allocate(capacity)];
    const work = workspace.allocateWords(INFLATE_WORK_AREA / 4);
    buffers = { kernel: workspace.kernel, input, output, work };
  }
  buffers.input.set(bytes);
  return buffers;
}

export function adler32(bytes: Uint8Array): number {
  const { kernel, input } = load(bytes);
  return kernel.adler32(input.byteOffset, input.byteOffset + bytes.length) >>> 0;
}

/** Undefined if the stream is corrupt, or gives more than `most` bytes. Anything may follow it. */
export function inflate(
  packed: Uint8Array,
  wrapping: Wrapping,
  most: number,
): Inflated | undefined {
  const { kernel, input, output, work } = load(packed, most);
  const [from, to, isZlib] = [input.byteOffset, output.byteOffset, Number(wrapping === 'zlib')];
  const length = kernel.inflate(from, from + packed.length, to, to + most, work.byteOffset, isZlib);
  return length < 0 ? undefined : { bytes: output.subarray(0, length), used: work[0] - from };
}

/** The bytes that `take` gets are good only during the call, and undefined if the stream is corrupt. */
export async function inflateAll(
  streams: Deflated[],
  take: (index: number, bytes: Uint8Array | undefined) => void,
): Promise<void> {
  let size = 0;
  const places = streams.map(({ packed, wrapping, most }): Place => {
    const at = size;
    size += Math.max(packed.length, most);
    return [at, packed.length, most, Number(wrapping === 'zlib')];
  });
  const thread = size >= SMALLEST_BATCH && size <= BATCH_SIZE && sharedThread(size);
  if (thread) {
    const batch = thread.spareBatches.pop() ?? new Uint8Array(BATCH_SIZE);
    places.forEach(([at], i) => batch.set(streams[i].packed, at));
    const reply = await thread.run('inflate', [places], batch);
    if (reply) {
      reply.result.forEach((length, i) =>
        take(i, length < 0 ? undefined : reply.batch.subarray(places[i][0]).subarray(0, length)),
      );
      return void thread.spareBatches.push(reply.batch);
    }
  }
  streams.forEach(({ packed, wrapping, most }, i) =>
    take(i, inflate(packed, wrapping, most)?.bytes),
  );
}
