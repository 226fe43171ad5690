import { isBlank } from '../basics/bytes';
import { validHeader } from '../format/block';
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

  /** For a block that the scan found valid. Undefined if it is not at this read, or has no address. */
  async validBlock(address: number | undefined): Promise<Uint8Array | undefined> {
    const block = address === undefined ? undefined : await this.block(address);
    return block && validHeader(block) && block;
  }
}
