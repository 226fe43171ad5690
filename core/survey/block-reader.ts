import { isBlank } from '../basics/bytes';
import { toggleMask } from '../io/mask';
import type { Media } from '../io/media';

/** Reads blocks of one size from the media, taking off the password mask if there is one. */
export class BlockReader {
  constructor(
    readonly media: Media,
    readonly blockSize: number,
    readonly mask?: Uint8Array,
  ) {}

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
    const block = new Uint8Array(length);
    await this.read(address, block);
    return block;
  }
}
