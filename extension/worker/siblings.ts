import { rowAt } from '../../core/diagnosis/shard-set';
import { type Files, type OpenFile, withOpen } from '../../core/io/files';
import { sliceSource } from '../../core/io/source';
import { findBlocks } from '../../core/operations/find-blocks';
import { glance } from '../../core/survey/survey';

/** A sibling shows its UID this early, even if its first blocks are damaged. */
const HEAD = 64 << 10;
const MOST_CANDIDATES = 2000;

/** If the file is a shard: its number, counted from 1, and the other shards in its folder. */
export async function findSiblings(
  files: Files,
  file: OpenFile,
): Promise<{ shard: number; paths: string[] } | undefined> {
  const [container] = (await glance([file], {}, HEAD)).containers;
  const row = container?.isSplit ? rowAt(container, 0, file.size) : undefined;
  if (row === undefined) return undefined;

  const paths: string[] = [];
  for (const path of (await files.neighbours(file.name).catch(() => [])).slice(
    0,
    MOST_CANDIDATES,
  )) {
    await withOpen(files, [path], async ([other]) => {
      // The whole container may lie here too, and is no shard.
      if (other.size >= 2 * (1 + container.setCount) * container.layout.blockSize) return;
      const isSibling = ({ uid }: { uid: string }): boolean =>
        uid === container.uid && paths.push(path) > 0;
      await findBlocks(sliceSource(other, 0, Math.min(other.size, HEAD)), [0, HEAD], isSibling, {});
    }).catch(() => undefined);
  }
  return { shard: row + 1, paths };
}
