import { type Files, type OpenFile, withOpen } from '../../core/io/files';
import { sliceSource } from '../../core/io/source';
import { findBlocks } from '../../core/operations/find-blocks';
import { SHARD_HEAD, shardOf } from '../../core/operations/shards';

const MOST_CANDIDATES = 2000;

/** If the file is a shard: its number, counted from 1, and the other shards in its folder, less the `known`. */
export async function findSiblings(
  files: Files,
  file: OpenFile,
  known: string[] = [],
): Promise<{ shard: number; paths: string[] } | undefined> {
  const found = await shardOf(file);
  if (!found) return undefined;
  const { container, shard } = found;

  const paths: string[] = [];
  for (const path of (await files.neighbours(file.name).catch(() => [])).slice(
    0,
    MOST_CANDIDATES,
  )) {
    if (known.includes(path)) continue;
    await withOpen(files, [path], async ([other]) => {
      // The whole container may lie here too, and is no shard.
      if (other.size >= 2 * (1 + container.setCount) * container.layout.blockSize) return;
      const isSibling = ({ uid }: { uid: string }): boolean =>
        uid === container.uid && paths.push(path) > 0;
      await findBlocks(
        sliceSource(other, 0, Math.min(other.size, SHARD_HEAD)),
        [0, SHARD_HEAD],
        isSibling,
        {},
      );
    }).catch(() => undefined);
  }
  return { shard, paths };
}
