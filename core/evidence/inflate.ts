/** Unpacks and checks one chunk at a time, in the kernel. */
import { viewOf } from '../bytes';
import { Workspace } from '../kernel/workspace';

/** `zlib` has a header and a checksum around the `raw` stream. */
type Wrapping = 'raw' | 'zlib';

interface Inflated {
  /** Good until the next call. */
  bytes: Uint8Array;
  /** How much of the input the stream took up. */
  used: number;
}

const ZLIB_HEADER = 2;
const ZLIB_CHECKSUM = 4;
/** What `Kernel.inflate` needs for its tables, and after each of its buffers. */
const [WORK_AREA, SLACK] = [48 << 10, 1024];
const SMALLEST_BUFFER = 128 << 10;

class Buffers {
  private readonly workspace: Workspace;
  readonly input: Uint8Array;
  readonly output: Uint8Array;
  readonly work: Uint32Array;

  constructor(readonly capacity: number) {
    this.workspace = Workspace.create(2 * (capacity + SLACK) + WORK_AREA);
    this.input = this.workspace.allocate(capacity + SLACK);
    this.output = this.workspace.allocate(capacity + SLACK);
    this.work = this.workspace.allocateWords(WORK_AREA / 4);
  }

  get kernel(): Workspace['kernel'] {
    return this.workspace.kernel;
  }

  adler32({ byteOffset }: Uint8Array, length: number): number {
    return this.kernel.adler32(byteOffset, byteOffset + length) >>> 0;
  }
}

let shared: Buffers | undefined;

/** Buffers with these bytes as their input, and room for so much output. */
function load(bytes: Uint8Array, most = 0): Buffers {
  const needed = Math.max(bytes.length, most, SMALLEST_BUFFER);
  if (!shared || shared.capacity < needed) shared = new Buffers(2 ** Math.ceil(Math.log2(needed)));
  shared.input.set(bytes);
  return shared;
}

export function adler32(bytes: Uint8Array): number {
  const buffers = load(bytes);
  return buffers.adler32(buffers.input, bytes.length);
}

/** Undefined if the stream is corrupt, or gives more than `most` bytes. Anything may follow it. */
export function inflate(
  packed: Uint8Array,
  wrapping: Wrapping,
  most: number,
): Inflated | undefined {
  const [header, trailer] = wrapping === 'zlib' ? [ZLIB_HEADER, ZLIB_CHECKSUM] : [0, 0];
  if (packed.length <= header + trailer) return undefined;
  const buffers = load(packed, most);
  const { kernel, input, output, work } = buffers;
  const [from, to] = [input.byteOffset, output.byteOffset];
  const fromEnd = from + packed.length - trailer;
  const length = kernel.inflate(from + header, fromEnd, to, to + most, work.byteOffset);
  if (length < 0) return undefined;
  const end = work[0] - from;
  if (trailer && viewOf(packed).getUint32(end) !== buffers.adler32(output, length))
    return undefined;
  return { bytes: output.subarray(0, length), used: end + trailer };
}
