/** What kind of file this is, from its first blocks: a shard, a container, or something else. */
import type { Task } from '../basics/task';
import { rowAt } from '../diagnosis/shard-set';
import { shardNumberIn, shardStem } from '../format/shard-names';
import { type Files, withOpen } from '../io/files';
import { sliceSource, type Source } from '../io/source';
import type { Container } from '../survey/container';
import { findBlocks, type FoundBlock } from '../survey/find-blocks';
import { surveyStart } from '../survey/survey';

/** A shard shows what it is this early, even if its first blocks are damaged. */
const SHARD_HEAD = 64 << 10;

/** If the file is a shard: of which container, and its number, counted from 1. */
export async function shardOf(
  file: Source,
): Promise<{ container: Container; shard: number } | undefined> {
  const [container] = (await surveyStart([file], {}, SHARD_HEAD)).containers;
  const row = container?.isSplit ? rowAt(container, 0, file.size) : undefined;
  return row === undefined ? undefined : { container, shard: row + 1 };
}

/** The UIDs in the head of a file. One that is named as a shard is searched up to its first block. */
export async function firstUids(file: Source, task: Task = {}): Promise<Set<string>> {
  const uids = new Set<string>();
  const note = ({ uid, offset }: FoundBlock): boolean => {
    uids.add(uid);
    return offset >= SHARD_HEAD;
  };
  await findBlocks(
    sliceSource(file, 0, Math.min(file.size, SHARD_HEAD)),
    [0, SHARD_HEAD],
    note,
    task,
  );
  if (uids.size === 0 && shardNumberIn(file.name))
    await findBlocks(file, [0, file.size], note, task);
  return uids;
}

/** Whether a file is a container to split as it is, and not content that may hold one somewhere. */
export async function isContainerFile(source: Source): Promise<boolean> {
  const { containers } = await surveyStart([source]);
  const fillsFile = ({ placement, layout, metadata }: Container): boolean => {
    const size = metadata?.fields.contentSize;
    if (size === undefined || !placement.startsSource) return false;
    return source.size <= layout.slotCount(layout.setCount(size)) * layout.blockSize;
  };
  return (
    containers.some(fillsFile) || (containers.length > 0 && shardStem(source.name) !== source.name)
  );
}

/** So many files in the folder are looked at, at most. */
const MOST_CANDIDATES = 2000;

/** If the file is a shard: its number, counted from 1, and the other shards in its folder, less the `known`. */
export async function findSiblings(
  files: Files,
  file: Source,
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
    if (known.includes(path) || file.evidence?.files.includes(path)) continue;
    await withOpen(files, [path], async ([other]) => {
      // The whole container may lie here too, and is no shard.
      if (other.size >= 2 * (1 + container.setCount) * container.layout.blockSize) return;
      if ((await firstUids(other)).has(container.uid)) paths.push(path);
    }).catch(() => undefined);
  }
  return { shard, paths };
}
