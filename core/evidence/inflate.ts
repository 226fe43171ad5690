/** Unpacks and checks one chunk at a time, in the kernel. */
import type { Kernel } from '../kernel/kernel';
import { Workspace } from '../kernel/workspace';

/** `zlib` has a header and a checksum around the `raw` stream. */
export type Wrapping = 'raw' | 'zlib';

interface Inflated {
  /** Good until the next call. */
  bytes: Uint8Array;
  /** How much of the input the stream took up. */
  used: number;
}

/** What `Kernel.inflate` needs for its tables, and after each of its buffers. */
export const [WORK_AREA, SLACK] = [48 << 10, 1024];
const SMALLEST_BUFFER = 128 << 10;

let buffers: { kernel: Kernel; input: Uint8Array; output: Uint8Array; work: Uint32Array };

/** Makes these bytes the input, with room for so much output. */
function load(bytes: Uint8Array, most = 0): typeof buffers {
  const capacity = 2 ** Math.ceil(Math.log2(Math.max(bytes.length, most, SMALLEST_BUFFER))) + SLACK;
  if (!buffers || buffers.input.length < capacity) {
    const workspace = Workspace.create(2 * capacity + WORK_AREA);
    const [input, output] = [workspace.allocate(capacity), workspace.allocate(capacity)];
    buffers = {
      kernel: workspace.kernel,
      input,
      output,
      work: workspace.allocateWords(WORK_AREA / 4),
    };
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
