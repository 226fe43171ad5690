import { MemoryFile } from '../../core';

const PAGE = 1 << 16;

export const systemError = (code) => Object.assign(new Error(code), { code });

/** A file of any size, which keeps only the pages that were written. */
export class SparseFile {
  name = 'sparse';
  size = 0;
  pages = new Map();

  async write(position, bytes) {
    bytes.forEach((byte, i) => {
      const index = Math.floor((position + i) / PAGE);
      if (!this.pages.has(index)) this.pages.set(index, new Uint8Array(PAGE));
      this.pages.get(index)[(position + i) % PAGE] = byte;
    });
    this.size = Math.max(this.size, position + bytes.length);
  }

  async truncate(size) {
    this.size = size;
  }

  async read(position, into) {
    const count = Math.max(
      0,
      Math.min(into.length, PAGE - (position % PAGE), this.size - position),
    );
    const page = this.pages.get(Math.floor(position / PAGE));
    if (page) into.set(page.subarray(position % PAGE, (position % PAGE) + count));
    else into.fill(0, 0, count);
    return count;
  }
}

/** Fails every read that touches one of the ranges. */
export function withBadSectors(bytes, ranges) {
  const file = new MemoryFile(bytes, 'disk');
  return {
    name: file.name,
    size: file.size,
    async read(position, into) {
      if (ranges.some(([start, end]) => position < end && position + into.length > start))
        throw systemError('EIO');
      return file.read(position, into);
    },
  };
}

/** Dies at its nth change. Of a write, only the first `share` reaches the medium. */
export class DyingFile extends MemoryFile {
  changes = 0;

  constructor(bytes, fatal, share) {
    super(bytes.slice());
    Object.assign(this, { fatal, share });
  }

  get died() {
    return this.changes > this.fatal;
  }

  async write(position, bytes) {
    if (this.changes++ < this.fatal) return super.write(position, bytes);
    const torn = bytes.subarray(0, Math.floor(bytes.length * this.share));
    if (this.changes === this.fatal + 1 && torn.length > 0) await super.write(position, torn);
    throw new Error('killed');
  }

  async truncate(size) {
    if (this.changes++ >= this.fatal) throw new Error('killed');
    await super.truncate(size);
  }
}
