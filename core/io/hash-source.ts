import { createHasher, type DigestName, type Hasher } from './hasher';
import { Media } from './media';
import type { Source } from './source';
import { checkpoint, type Task } from '../basics/task';

const CHUNK = 1 << 20;

/** Sectors that cannot be read count as zeros, and `unreadable` says how many bytes that is. */
export async function hashSource(
  source: Source,
  names: readonly DigestName[],
  task: Task,
): Promise<{ digests: Uint8Array[]; unreadable: number }> {
  const media = new Media([source]);
  const buffer = new Uint8Array(Math.min(CHUNK, source.size));
  const hashers: Hasher[] = [];
  try {
    for (const name of names) hashers.push(await createHasher(name, source.size));
    for (let position = 0; position < source.size; position += CHUNK) {
      const chunk = buffer.subarray(0, source.size - position);
      await media.read(position, chunk);
      for (const hasher of hashers) await hasher.update(chunk);
      await checkpoint(task, {
        phase: 'Hashing',
        done: position + chunk.length,
        total: source.size,
      });
    }
    const digests = await Promise.all(hashers.map(async (hasher) => hasher.digest()));
    return { digests, unreadable: media.unreadable.size };
  } finally {
    for (const hasher of hashers) hasher.close();
  }
}
