import { isBlank } from '../bytes';
import { toggleMask } from '../io/mask';
import type { Media } from '../io/media';

/** Reads blocks of one size from the media, taking off the password mask if there is one. */
export class BlockReader {
  constructor(
    readonly media: Media,
    readonly blockSize: number,
    readonly mask?: Uint8Array,
    private readonly kept: ReadonlyMap<number, Uint8Array> = new Map(),
  ) {}

  /** A reader whose `block` gives these as they are now, whatever is written over them. */
  async keeping(addresses: number[]): Promise<BlockReader> {
    const kept = new Map<number, Uint8Array>();
    for (const address of addresses) kept.set(address, await this.block(address));
    return new BlockReader(this.media, this.blockSize, this.mask, kept);
  }

  /** A zeroed block stays zeros, so that it is known for what it is. */
  async read(address: number, into: Uint8Array): Promise<void> {
    const { blockSize, mask } = this;
    await this.media.read(address, into);
    for (let at = 0; mask && at < into.length; at += blockSize) {
      const block = into.subarray(at, at + blockSize);
      if (!isBlank(block)) toggleMask(block, blockSize, mask);
    }
  }

  async block(address: number, length: number = this.blockSize): Promise<Uint8Array> {
    const kept = this.kept.get(address);
    if (kept?.length === length) return kept.slice();
    const block = new Uint8Array(length);
    await this.read(address, block);
    return block;
  }
}
