import { requireBytes } from '../basics/arguments';
import type { Editable } from './source';

/** Bytes in memory, to read from, to write to, or both. It works on `initial` itself, not a copy. */
export class MemoryFile implements Editable {
  private store: Uint8Array;
  private length: number;

  constructor(
    initial: Uint8Array = new Uint8Array(0),
    readonly name = 'memory',
  ) {
    requireBytes('The bytes', initial);
    this.store = new Uint8Array(initial.buffer, initial.byteOffset, initial.length);
    this.length = initial.length;
  }

  get size(): number {
    return this.length;
  }

  /** A view, good until the next write. */
  get bytes(): Uint8Array<ArrayBuffer> {
    return this.store.subarray(0, this.length) as Uint8Array<ArrayBuffer>;
  }

  async read(position: number, into: Uint8Array): Promise<number> {
    const piece = this.bytes.subarray(position, position + into.length);
    into.set(piece);
    return piece.length;
  }

  async write(position: number, bytes: Uint8Array): Promise<void> {
    requireBytes('The bytes', bytes);
    this.resize(Math.max(this.length, position + bytes.length));
    this.store.set(bytes, position);
  }

  async truncate(size: number): Promise<void> {
    this.resize(size);
  }

  async flush(): Promise<void> {}

  private resize(size: number): void {
    if (size > this.store.length) {
      const grown = new Uint8Array(Math.max(size, Math.ceil(1.5 * this.store.length)));
      grown.set(this.bytes);
      this.store = grown;
    }
    this.store.fill(0, this.length, size);
    this.length = size;
  }
}
