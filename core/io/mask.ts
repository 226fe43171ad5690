import { LARGEST_BLOCK } from '../format/block';
import { createHasher } from './hasher';

/** Python SeqBox's password mask for the largest block. Smaller blocks use its start. */
export async function passwordMask(password: string): Promise<Uint8Array> {
  const hasher = await createHasher('sha256');
  let mask = new TextEncoder().encode(password);
  while (mask.length < LARGEST_BLOCK) {
    await hasher.update(mask);
    mask = Uint8Array.from([...mask, ...(await hasher.digest())]);
  }
  return mask.subarray(0, LARGEST_BLOCK);
}

/** Masks or unmasks, in place, blocks that start at the start of `blocks`. */
export function toggleMask(blocks: Uint8Array, blockSize: number, mask?: Uint8Array): Uint8Array {
  if (mask) for (let i = 0; i < blocks.length; i++) blocks[i] ^= mask[i & (blockSize - 1)];
  return blocks;
}
