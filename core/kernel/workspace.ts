import { scalar, simd } from './generated/kernels';

/** Every number that is not a count or a size is an address in `Workspace.bytes`. */
export interface Kernel {
  /** The first address in `[start, end)` where the little-endian 3-byte value lies, else `end`. */
  findSignature(start: number, end: number, signature: number): number;
  /** Counts adjacent valid blocks of the first one's container, and lists their numbers. */
  followRun(first: number, most: number, size: number, sequences: number): number;
  /** Gives each block the header, its number from the list, and its CRC. */
  sealBlocks(first: number, count: number, size: number, header: number, sequences: number): void;
  /** Writes a byte for each block: 0 if it is valid and is the expected one, else 1. */
  checkBlocks(
    first: number,
    count: number,
    size: number,
    header: number,
    sequences: number,
    failures: number,
  ): void;
  samePayload(a: number, b: number, size: number): number;
  /** `length` is a multiple of 16. */
  copyStrided(
    to: number,
    toStride: number,
    from: number,
    fromStride: number,
    length: number,
    count: number,
  ): void;
  /** outputs = matrix × inputs, both lists of addresses. `length` is a multiple of 64. */
  multiply(
    matrix: number,
    inputs: number,
    inputCount: number,
    outputs: number,
    outputCount: number,
    length: number,
  ): void;
  firstFreeAddress(): number;
}

const PAGE = 65536;
const ALIGNMENT = 64;
/** The kernel's tables, the erasure matrix, and room to align each allocation. */
const OVERHEAD = 2 * PAGE;

export function decodeBase64(text: string): Uint8Array<ArrayBuffer> {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  return bytes;
}

export const simdAvailable = WebAssembly.validate(decodeBase64(simd));

const modules = new Map<boolean, WebAssembly.Module>();

/** Memory that the kernel works on in place. It never grows, so views of it stay good. */
export class Workspace {
  private next: number;

  private constructor(
    readonly kernel: Kernel,
    readonly bytes: Uint8Array,
  ) {
    this.next = kernel.firstFreeAddress();
  }

  static create(size: number, useSimd: boolean = simdAvailable): Workspace {
    const module =
      modules.get(useSimd) ?? new WebAssembly.Module(decodeBase64(useSimd ? simd : scalar));
    modules.set(useSimd, module);
    const memory = new WebAssembly.Memory({ initial: Math.ceil((size + OVERHEAD) / PAGE) });
    const { exports } = new WebAssembly.Instance(module, { env: { memory } });
    return new Workspace(exports as unknown as Kernel, new Uint8Array(memory.buffer));
  }

  /** A view whose `byteOffset` is its address. */
  allocate(length: number): Uint8Array {
    const start = Math.ceil(this.next / ALIGNMENT) * ALIGNMENT;
    this.next = start + length;
    return new Uint8Array(this.bytes.buffer, start, length);
  }

  allocateWords(count: number): Uint32Array {
    return new Uint32Array(this.bytes.buffer, this.allocate(count * 4).byteOffset, count);
  }
}
