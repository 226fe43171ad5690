/** Tells from a few blocks whether a file ends as a container does, whatever its start holds. */
import { blockSizeOf, LARGEST_BLOCK, SMALLEST_BLOCK, validHeader } from '../format/block';
import { layoutsWithLastRowAt } from '../format/last-row';
import { Media } from '../io/media';
import type { Source } from '../io/source';

const TAIL = 32 << 10;
/** A hole that the parity covers spares the last copy of the metadata. The others allow for more damage. */
const COPIES_TRIED = 3;

/** The UID of the file's last block, if metadata of that UID lies where it would in a container. */
export async function uidByTail(file: Source): Promise<string | undefined> {
  const media = new Media([file]);
  const start = file.size - (file.size % SMALLEST_BLOCK) - TAIL;
  const tail = await media.bytes(start, TAIL);
  for (let at = TAIL - SMALLEST_BLOCK; at >= 0; at -= SMALLEST_BLOCK) {
    const last = validHeader(tail.subarray(at));
    if (!last || (start + at) % blockSizeOf(last.version) !== 0) continue;
    const slot = (start + at) / blockSizeOf(last.version);
    for (const layout of layoutsWithLastRowAt(last.version, slot, last.sequence)) {
      for (const copy of layout.metadataSlots().slice(-COPIES_TRIED)) {
        const header = validHeader(await media.bytes(copy * layout.blockSize, LARGEST_BLOCK));
        if (header?.uid === last.uid && header.sequence === 0) return last.uid;
      }
    }
    break;
  }
  return undefined;
}
