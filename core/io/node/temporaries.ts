/** Temporary files on disk. A run holds a lock on its own id, which shows others that it is alive. */
import { sep } from 'node:path';
import type { Task } from '../../basics/task';
import { formatSize, plural, printable } from '../../basics/text';
import { isYetToList, tellOfLeftovers, temporaryName, THIS_RUN } from '../temporaries';
import { lstat, readdir } from './fs';
import { tryLock } from './lock';
import { realPath } from './paths';
import { walk } from './walk';

/** A killed extraction may leave a million files, and every later job would wait while they are added up. */
const MOST_COUNTED = 20_000;
const MOST_FOLDERS_NAMED = 5;

let signOfLife: Promise<unknown> | undefined;

export function temporaryIn(folder: string): string {
  signOfLife ??= tryLock(`run-${THIS_RUN}`).catch(() => undefined);
  return folder + sep + temporaryName();
}

/** Where that cannot be told, it is taken to be. */
async function isAlive(run: string): Promise<boolean> {
  const unlock = await tryLock(`run-${run}`).catch(() => undefined);
  await unlock?.();
  return !unlock;
}

async function sizeAt(path: string): Promise<string> {
  const stats = await lstat(path);
  if (!stats.isDirectory()) return formatSize(Number(stats.size));
  let [size, count] = [0, 0];
  for await (const entry of walk([path], undefined, {})) {
    if ('problem' in entry || ++count > MOST_COUNTED)
      return `a folder of at least ${formatSize(size)}`;
    if (entry.type === 'file') size += entry.size;
  }
  return `a folder of ${formatSize(size)}`;
}

export function tellOfLeftoversIn(folder: string, task: Task): Promise<void> {
  const path = realPath(folder);
  const sizeOf = (name: string): Promise<string> => sizeAt(path + sep + name);
  return tellOfLeftovers({ path, names: () => readdir(path), sizeOf, isAlive }, task);
}

/** A killed extraction may leave temporaries in thousands of subfolders. The first are named, and the rest counted. */
export class LeftoversBelow {
  private count = 0;

  constructor(
    private readonly top: string,
    private readonly task: Task,
  ) {}

  async search(folder: string): Promise<void> {
    if (!isYetToList(folder, this.task)) return;
    const onNotice = (sentence: string): void => {
      // A spare may be the only copy of a file, so it is always named.
      if (sentence.includes('.replaced') || ++this.count <= MOST_FOLDERS_NAMED)
        this.task.onNotice?.(sentence);
    };
    await tellOfLeftoversIn(folder, { onNotice });
  }

  tellOfRest(): void {
    if (this.count <= MOST_FOLDERS_NAMED) return;
    const folders = plural(this.count - MOST_FOLDERS_NAMED, 'more folder');
    this.task.onNotice?.(
      `An earlier run has left .sbx-….partial in ${folders} below ${printable(this.top)}.`,
    );
  }
}
