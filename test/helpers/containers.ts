import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { encode, inspect, MemoryFile, recover, update } from '../../core';
import { seal } from '../../core/format/block';
import { layoutFor } from '../../core/jobs/plan-protection';
import { seeded } from './random';

const FIXTURES = join(import.meta.dirname, '..', 'fixtures');
export const fixture = (path) => new Uint8Array(readFileSync(join(FIXTURES, path)));
export const manifest = (folder) =>
  JSON.parse(readFileSync(join(FIXTURES, folder, 'manifest.json'), 'utf8'));
export const sources = (...files) => files.map((bytes, i) => new MemoryFile(bytes, `source-${i}`));

/**
 * A container to damage. `bytes` is a copy of `original`, and the methods change it in place. The
 * option `hash: null` leaves the hash out.
 */
export class Specimen {
  static async of(sizeOrContent, options = {}, seed = 1) {
    const random = seeded(seed);
    const content = typeof sizeOrContent === 'number' ? random.bytes(sizeOrContent) : sizeOrContent;
    const uid = Buffer.from(random.bytes(6)).toString('hex').toUpperCase();
    const sink = new MemoryFile();
    await encode(new MemoryFile(content), sink, {
      uid,
      fileName: 'in.bin',
      containerTime: 1.7e9,
      ...options,
      hash: options.hash ?? undefined,
    });
    if (options.hash === null && options.metadata !== false) await update(sink, { hash: null });
    const layout = layoutFor(options);
    const sets = layout.setCount(content.length);
    return Object.assign(new Specimen(), {
      content,
      options,
      layout,
      sets,
      random,
      uid: options.uid ?? uid,
      original: sink.bytes,
      bytes: sink.bytes.slice(),
    });
  }

  slot(set, row) {
    return this.layout.slotOf(this.layout.sequenceOf(set, row));
  }

  blocks(slot, count = 1) {
    const { blockSize } = this.layout;
    return this.bytes.subarray(slot * blockSize, (slot + count) * blockSize);
  }

  zero(slot, count = 1) {
    this.blocks(slot, count).fill(0);
    return this;
  }

  noise(slot, count = 1) {
    const blocks = this.blocks(slot, count);
    blocks.set(this.random.bytes(blocks.length));
    return this;
  }

  flip(slot, byte, mask = 1) {
    this.blocks(slot)[byte] ^= mask;
    return this;
  }

  /** Other bytes, under a valid CRC. */
  forge(slot) {
    const block = this.blocks(slot);
    block.set(this.random.bytes(block.length - 16), 16);
    seal(block);
    return this;
  }

  /** Three wrong bytes that leave the CRC as it is: its own polynomial. */
  disguise(slot, byte) {
    [0x01, 0x10, 0x21].forEach((mask, i) => this.flip(slot, byte + i, mask));
    return this;
  }

  /** Other content of the same size, written earlier with the same UID and settings. */
  older() {
    const options = { ...this.options, uid: this.uid, containerTime: 1.6e9 };
    return Specimen.of(this.content.length, options, 2 ** 30 + this.random.below(2 ** 30));
  }

  /** Puts in the blocks that another encoding has in these slots. */
  stale({ original }, slot, count = 1) {
    const blocks = this.blocks(slot, count);
    const start = slot * this.layout.blockSize;
    blocks.set(original.subarray(start, start + blocks.length));
    return this;
  }

  swap(a, b) {
    const kept = this.blocks(a).slice();
    this.blocks(a).set(this.blocks(b));
    this.blocks(b).set(kept);
    return this;
  }

  wipeMetadata() {
    for (const slot of this.layout.metadataSlots()) this.zero(slot);
    return this;
  }

  rot(rate) {
    this.random.rot(this.bytes, rate);
    return this;
  }

  /** In pieces of so many bytes. */
  pieces(size) {
    return Array.from({ length: Math.ceil(this.bytes.length / size) }, (_, i) =>
      this.bytes.subarray(i * size, (i + 1) * size),
    );
  }
}

export async function recovered(files, options = {}) {
  const sink = new MemoryFile();
  const report = await recover(sources(...[files].flat()), sink, options);
  return { ...report, bytes: sink.bytes };
}

export const inspected = (files, options = {}) => inspect(sources(...[files].flat()), options);
export const same = (a, b) => Buffer.compare(a, b) === 0;
