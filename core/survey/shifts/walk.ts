import { checkpoint, type Task } from '../../basics/task';
import { LARGEST_BLOCK } from '../../format/block';
import { Media } from '../../io/media';
import type { Source } from '../../io/source';

const CHUNK = 1 << 18;
/** Room for a block that has doubled in length, and for the start of the next. */
export const LOOK_AHEAD = 3 * LARGEST_BLOCK;

/**
 * Goes through a source in steps. `step` looks at `bytes` from `at` on, which is `offset` in the
 * source, and returns how far to go on, or 0 to give up. The bytes reach LOOK_AHEAD further, or to the
 * end of the source. Returns whether the walk came to the end.
 */
export async function walk(
  source: Source,
  task: Task,
  step: (bytes: Uint8Array, at: number, offset: number) => number,
): Promise<boolean> {
  const media = new Media([source]);
  for (let offset = 0; offset < source.size;) {
    const start = offset;
    const bytes = await media.bytes(start, Math.min(CHUNK + LOOK_AHEAD, source.size - start));
    while (offset < Math.min(start + CHUNK, source.size)) {
      const length = step(bytes, offset - start, offset);
      if (length === 0) return false;
      offset += length;
    }
    await checkpoint(task, { phase: 'Scanning', done: offset, total: source.size });
  }
  return true;
}
