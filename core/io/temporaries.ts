/**
 * The names of temporary files, and telling of those that a killed run has left. Each name holds the
 * id of its run, so that a later run can ask whether that one is still alive. Nothing is deleted here.
 */
import type { Task } from '../basics/task';
import { formatNumber, listInWords, printable } from '../basics/text';
import { fitName } from '../format/names';

const randomId = (): string => Math.random().toString(36).slice(2, 10).padEnd(8, '0');

/** The id of this thread. */
export const THIS_RUN = randomId();

/** Older releases put no run into the name. */
const PARTIAL = /^\.sbx-(?:(\w{8})-)?\w+\.partial$/;
const REPLACED = /\.(?:(\w{8})-\w{8}|\w{6})\.replaced$/;
const MOST_NAMED = 5;

export function temporaryName(): string {
  return `.sbx-${THIS_RUN}-${randomId()}.partial`;
}

/** For what is the only whole copy of the file `name` while that is being replaced. */
export function spareName(name: string): string {
  return fitName(name, `.${THIS_RUN}-${randomId()}.replaced`);
}

/** What has to be asked of a folder to find its leftovers. */
export interface FolderView {
  path: string;
  names(): Promise<string[]>;
  /** In words. */
  sizeOf(name: string): Promise<string>;
  isAlive(run: string): Promise<boolean>;
}

const listedFor = new WeakMap<object, Set<string>>();

/** Until the result is called, a folder is listed once for this callback, however many jobs share it. */
export function listFoldersOnce({ onNotice }: Task): (() => void) | undefined {
  if (!onNotice || listedFor.has(onNotice)) return undefined;
  listedFor.set(onNotice, new Set());
  return () => void listedFor.delete(onNotice);
}

/** Whether anyone wants to hear of the folder, and has not yet. Asking counts as listing it. */
export function isYetToList(folder: string, { onNotice }: Task): boolean {
  const listed = onNotice && listedFor.get(onNotice);
  if (!onNotice || listed?.has(folder)) return false;
  listed?.add(folder);
  return true;
}

async function leftovers(folder: FolderView, names: string[], kind: RegExp): Promise<string[]> {
  const dead: string[] = [];
  for (const name of names.filter((each) => kind.test(each)).sort()) {
    const [, run] = kind.exec(name)!;
    if (!run || (run !== THIS_RUN && !(await folder.isAlive(run)))) dead.push(name);
  }
  const told: string[] = [];
  for (const name of dead.slice(0, MOST_NAMED)) {
    // A run that has just ended well has taken its files along.
    const size = await folder.sizeOf(name).catch(() => undefined);
    if (size) told.push(`${name} (${size})`);
  }
  if (dead.length > MOST_NAMED) told.push(`${formatNumber(dead.length - MOST_NAMED)} more`);
  return told;
}

/** A folder that cannot be listed may still take new files, so that is no failure. */
export async function tellOfLeftovers(folder: FolderView, task: Task): Promise<void> {
  if (!isYetToList(folder.path, task)) return;
  const names = await folder.names().catch(() => []);
  for (const kind of [PARTIAL, REPLACED]) {
    const left = await leftovers(folder, names, kind);
    if (left.length === 0) continue;
    const [they, them] = left.length === 1 ? ['It', 'it'] : ['They', 'them'];
    const advice =
      kind === PARTIAL
        ? `${they} can be deleted, unless another computer is still writing ${them}.`
        : `${they} may hold the only copy of a file that was being replaced, so do not just delete ${them}.`;
    task.onNotice?.(
      printable(`An earlier run has left ${listInWords(left)} in ${folder.path}. ${advice}`),
    );
  }
}
