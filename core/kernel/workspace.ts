import { scalar, simd } from './generated/kernels';
import type { Kernel } from './kernel';

const PAGE = 65536;
const ALIGNMENT = 64;
/** Room for the erasure matrix, the lists of addresses, and to align each allocation. */
const OVERHEAD = 24 << 10;
/** The kernel's own tables and work areas lie below its first free address, within this. */
const KERNEL_TABLES = 3 * PAGE;
/**
 * A WebAssembly memory reserves gigabytes of addresses, and thousands of them make the garbage
 * collector crawl. So small workspaces are cut from a shared one, which is freed once all are.
 */
const SHARED_MEMORY = 4 << 20;
const LARGEST_SHARING = SHARED_MEMORY / 8;

export function decodeBase64(text: string): Uint8Array<ArrayBuffer> {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  return bytes;
}

export const simdAvailable = WebAssembly.validate(decodeBase64(simd));

const modules = new Map<boolean, WebAssembly.Module>();

/** An instance of the kernel, and its memory from `next` on, which is unused and all zeros. */
interface Arena {
  kernel: Kernel;
  bytes: Uint8Array;
  next: number;
}

export function kernelModule(useSimd: boolean = simdAvailable): WebAssembly.Module {
  const module =
    modules.get(useSimd) ?? new WebAssembly.Module(decodeBase64(useSimd ? simd : scalar));
  modules.set(useSimd, module);
  return module;
}

function createArena(size: number, useSimd: boolean): Arena {
  const module = kernelModule(useSimd);
  const memory = new WebAssembly.Memory({ initial: Math.ceil((KERNEL_TABLES + size) / PAGE) });
  const kernel = new WebAssembly.Instance(module, { env: { memory } }).exports as unknown as Kernel;
  return { kernel, bytes: new Uint8Array(memory.buffer), next: kernel.firstFreeAddress() };
}

const sharedArenas = new Map<boolean, Arena>();

function arenaWithRoom(size: number, useSimd: boolean): Arena {
  if (size > LARGEST_SHARING) return createArena(size, useSimd);
  const shared = sharedArenas.get(useSimd);
  if (shared && shared.next + size <= shared.bytes.length) return shared;
  sharedArenas.set(useSimd, createArena(SHARED_MEMORY, useSimd));
  return sharedArenas.get(useSimd)!;
}

/** Memory that the kernel works on in place. It starts as zeros and never grows, so views of it stay good. */
export class Workspace {
  private constructor(
    readonly kernel: Kernel,
    readonly hasSimd: boolean,
    /** All the kernel's memory. Only what was allocated here may be touched. */
    readonly bytes: Uint8Array,
    private next: number,
    private readonly end: number,
  ) {}

  static create(size: number, useSimd: boolean = simdAvailable): Workspace {
    const arena = arenaWithRoom(size + OVERHEAD, useSimd);
    const start = arena.next;
    arena.next += size + OVERHEAD;
    return new Workspace(arena.kernel, useSimd, arena.bytes, start, arena.next);
  }

  /** A view whose `byteOffset` is its address. */
  allocate(length: number): Uint8Array {
    const start = Math.ceil(this.next / ALIGNMENT) * ALIGNMENT;
    this.next = start + length;
    if (this.next > this.end) throw new RangeError('The workspace is too small.');
    return new Uint8Array(this.bytes.buffer, start, length);
  }

  allocateWords(count: number): Uint32Array {
    return new Uint32Array(this.bytes.buffer, this.allocate(count * 4).byteOffset, count);
  }
}
