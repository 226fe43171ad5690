/** Checks the containers below folders, as the editor's Check Folder does. */
import { dirname } from 'node:path';
import { findContainers, SbxError, type Task } from '../../core/common';
import { diskFolderReader } from '../../core/disk';
import { isFolder } from '../paths';
import type { Result, Run } from '../run';
import { checkApart, findShards, type Shard } from './several';

/** An empty folder is a failure, since it may be where a drive is no longer mounted. */
async function expand(
  operands: string[],
  task: Task,
): Promise<{ paths: string[]; failures: unknown[] }> {
  const [paths, failures] = [new Set<string>(), [] as unknown[]];
  for (const operand of operands) {
    if (!isFolder(operand)) {
      paths.add(operand);
      continue;
    }
    const { files, unreadable } = await findContainers(operand, diskFolderReader, task);
    for (const file of files) paths.add(file);
    for (const { error } of unreadable) failures.push(error);
    if (files.length + unreadable.length === 0)
      failures.push(
        new SbxError('not-a-container', `No .sbx or .ecsbx file was found in ${operand}.`),
      );
  }
  return { paths: [...paths], failures };
}

function groupBy<Item>(items: Item[], keyOf: (item: Item) => string): Item[][] {
  const groups = new Map<string, Item[]>();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return [...groups.values()];
}

/**
 * The shards of one container are a set, in whatever folders they lie. If a shard is there twice,
 * each folder is a set of its own, so that no copy covers for another.
 */
function setsOf(shards: Shard[]): string[][] {
  return groupBy(shards, ({ uid }) => uid)
    .flatMap((set) => {
      const hasCopies = new Set(set.map(({ number }) => number)).size < set.length;
      return hasCopies ? groupBy(set, ({ path }) => dirname(path)) : [set];
    })
    .map((set) => set.map(({ path }) => path));
}

/** Operands that are no folders are checked along with what is found. */
export async function checkFolders(run: Run, operands: string[], verify: boolean): Promise<Result> {
  const { paths, failures } = await expand(operands, run.task);
  const { shards, failed } = await findShards(paths, run.task);
  // What cannot be opened as a file is not tried again, so that a named pipe keeps no one waiting.
  const result = await checkApart(run, paths, verify, { sets: setsOf(shards), unread: failed });
  return { ...result, failures: [...failures, ...(result.failures ?? [])] };
}
