import type { HashName } from '../format/hashes';
import { createHasher } from './hasher';
import { Media } from './media';
import type { Source } from './source';
import { checkpoint, type Task } from '../task';

const CHUNK = 1 << 20;

/** Sectors that cannot be read count as zeros, and `unreadable` says how many bytes that is. */
export async function hashSource(
  source: Source,
  name: HashName,
  task: Task,
): Promise<{ digest: Uint8Array; unreadable: number }> {
  const media = new Media([source]);
  const buffer = new Uint8Array(Math.min(CHUNK, source.size));
  const hasher = await createHasher(name, source.size);
  try {
    for (let position = 0; position < source.size; position += CHUNK) {
      const chunk = buffer.subarray(0, source.size - position);
      await media.read(position, chunk);
      await hasher.update(chunk);
      await checkpoint(task, {
        phase: 'Hashing',
        done: position + chunk.length,
        total: source.size,
      });
    }
    return { digest: await hasher.digest(), unreadable: media.unreadable.size };
  } finally {
    hasher.close();
  }
}
