import type { Range } from '../basics/ranges';
import type { Task } from '../basics/task';
import { blockSizeOf, type Header } from '../format/block';
import { type Metadata, readMetadata } from '../format/metadata';
import { Media } from '../io/media';
import type { Source } from '../io/source';
import { scan } from './scan';

export interface FoundBlock extends Header {
  offset: number;
  /** Present for a metadata block. */
  metadata?: Metadata;
  bytes: Uint8Array;
}

/**
 * Tells `visit` of every valid metadata block that starts in `range`, and of the first block of
 * each run of others, in order. It returns true to stop.
 */
export async function findBlocks(
  source: Source,
  range: Range,
  visit: (block: FoundBlock) => boolean,
  task: Task,
): Promise<void> {
  let stopped = false;
  await scan(
    new Media([source]),
    {
      valid(address, header, sequences, blocks) {
        const size = blockSizeOf(header.version);
        for (let i = 0; i >= 0 && !stopped; i = sequences.indexOf(0, i + 1)) {
          const bytes = blocks.slice(i * size, (i + 1) * size);
          const metadata = sequences[i] === 0 ? readMetadata(bytes) : undefined;
          stopped = visit({
            ...header,
            sequence: sequences[i],
            offset: address + i * size,
            metadata,
            bytes,
          });
        }
      },
      reached: () => stopped,
    },
    { signal: task.signal, onProgress: task.onProgress, from: range[0], to: range[1] },
  );
}
