/**
 * Turns the paths that a user gave into the groups of files that belong together. A folder stands for
 * the containers below it, and the shards of one container are a group. One file is open at a time.
 */
import { SbxError } from '../basics/errors';
import { checkpoint, type Task } from '../basics/task';
import { printable } from '../basics/text';
import { CONTAINER_NAME } from '../format/names';
import { shardNumberIn } from '../format/shard-names';
import { type Files, withOpen } from '../io/files';
import type { Container } from '../survey/container';
import { findSiblings, firstUids, shardOf } from './identify';

export interface Expansion {
  /** In the order given. A file that is no shard is a group of its own. */
  groups: string[][];
  /** The files that cannot be opened. Each is a group too. */
  unreadable: Map<string, SbxError>;
  /** The folders that cannot be listed, and those given that hold no container. */
  barren: Map<string, SbxError>;
}

interface Shard {
  path: string;
  folder: string;
  number: number;
  container: Pick<Container, 'uid' | 'layout'>;
}

/** Returns an error that concerns one operand alone, and throws any other. */
export function ownFailure(error: unknown): SbxError {
  if (error instanceof SbxError && !['cancelled', 'bad-argument'].includes(error.code))
    return error;
  throw error;
}

function groupBy<Item>(items: Item[], keyOf: (item: Item) => string): Item[][] {
  const groups = new Map<string, Item[]>();
  for (const item of items)
    if (!groups.get(keyOf(item))?.push(item)) groups.set(keyOf(item), [item]);
  return [...groups.values()];
}

/**
 * The shards of one container are a group, in whatever folders they lie. But a folder that has enough
 * of them by itself, and several that lie elsewhere too, is a second copy. That is a group of its own,
 * so that neither covers for the other.
 */
function copiesAmong(shards: Shard[]): Shard[][] {
  const { dataShards } = shards[0].container.layout;
  const numbersOf = (some: Shard[]): Set<number> => new Set(some.map(({ number }) => number));
  const isCopy = (inFolder: Shard[]): boolean => {
    const own = numbersOf(inFolder);
    const elsewhere = numbersOf(shards.filter(({ folder }) => folder !== inFolder[0].folder));
    return (
      own.size >= dataShards &&
      [...own].filter((n) => elsewhere.has(n)).length >= Math.min(2, own.size)
    );
  };
  const copies = groupBy(shards, ({ folder }) => folder).filter(isCopy);
  const rest = shards.filter((shard) => !copies.some((copy) => copy.includes(shard)));
  return rest.length > 0 ? [...copies, rest] : copies;
}

/**
 * The containers below a folder, or undefined if it is none. It goes by names alone, so that a container
 * is found however badly it is damaged.
 */
async function containersBelow(
  files: Files,
  folder: string,
  barren: Expansion['barren'],
  task: Task,
): Promise<string[] | undefined> {
  await checkpoint(task);
  const entries = await files.list(folder).catch((error: unknown) => {
    barren.set(folder, ownFailure(error));
    return [];
  });
  if (!entries) return undefined;
  // On FAT, exFAT and shares, macOS keeps the attributes of each file in a `._NAME` beside it.
  const attributeFiles = new Set(entries.map(({ name }) => `._${name}`));
  const found: string[][] = [];
  for (const { name, path, isFolder } of entries) {
    if (isFolder) found.push((await containersBelow(files, path, barren, task)) ?? []);
    else if (CONTAINER_NAME.test(name) && !attributeFiles.has(name)) found.push([path]);
  }
  return found.flat();
}

/** A shard that has lost its metadata is known by its name, and by the UID that it shares with others. */
async function shardsAmong(
  files: Files,
  paths: Set<string>,
  unreadable: Expansion['unreadable'],
  { signal }: Task,
): Promise<Shard[]> {
  const shards: Shard[] = [];
  const named: (Omit<Shard, 'container'> & { uids: Set<string> })[] = [];
  for (const path of paths) {
    await checkpoint({ signal });
    const [folder, number] = [path.replace(/[^\\/]*$/, ''), shardNumberIn(path)];
    await withOpen(files, [path], async ([file]) => {
      const found = await shardOf(file);
      if (found) {
        const { uid, layout } = found.container;
        shards.push({ path, folder, number: found.shard, container: { uid, layout } });
      } else if (number)
        named.push({ path, folder, number, uids: await firstUids(file, { signal }) });
    }).catch((error: unknown) => unreadable.set(path, ownFailure(error)));
  }
  for (const { uids, ...file } of named) {
    const sibling = shards.find(({ container }) => uids.has(container.uid));
    if (sibling) shards.push({ ...file, container: sibling.container });
  }
  return shards;
}

/** With `withSiblings`, a shard that is given by name brings along the others in its folder. */
export async function expand(
  files: Files,
  operands: readonly string[],
  options: Task & { withSiblings?: boolean },
): Promise<Expansion> {
  const [unreadable, barren] = [new Map<string, SbxError>(), new Map<string, SbxError>()];
  const paths = new Set<string>();
  for (const operand of operands) {
    const failures = barren.size;
    const found = await containersBelow(files, operand, barren, options);
    if (found) {
      for (const path of found) paths.add(path);
      // An empty folder may be where a drive is no longer mounted.
      const message = `No .sbx or .ecsbx file was found in ${printable(operand)}.`;
      if (found.length === 0 && barren.size === failures)
        barren.set(operand, new SbxError('not-a-container', message));
    } else if (!paths.has(operand)) {
      paths.add(operand);
      const siblings = options.withSiblings
        ? await withOpen(files, [operand], ([file]) => findSiblings(files, file)).catch(
            () => undefined,
          )
        : undefined;
      for (const path of siblings?.paths ?? []) paths.add(path);
    }
  }

  const shards = await shardsAmong(files, paths, unreadable, options);
  const sets = groupBy(shards, ({ container }) => container.uid).flatMap(copiesAmong);
  const setOf = new Map<string, string[]>();
  for (const set of sets.map((its) => its.map(({ path }) => path)))
    for (const path of set) setOf.set(path, set);
  const groups = new Set([...paths].map((path) => setOf.get(path) ?? [path]));
  return { groups: [...groups], unreadable, barren };
}
