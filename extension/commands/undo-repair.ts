/** The journal of each file's last repair is kept in the extension's own storage, so that it can be undone. */
import * as v from 'valibot';
import { Uri, workspace } from 'vscode';
import { formatSize, SbxError } from '../../core/common';
import type { App } from '../app';
import { withWorker } from '../workers';
import { notify, plain, shown, withProgress } from '../ui/messages';
import { confirm, pick } from '../ui/prompts';
import { discard, folderOf, nameOf, stampOf, statOf } from '../workspace-files';

const REPAIRS = 'repairs';
/** Older releases kept one repair under this key, with a journal of a fixed name. */
const LAST_REPAIR = 'lastRepair';
const MOST_KEPT = 10;
/** A younger journal that no repair lists may be that of one which is still running. */
const ORPHAN_AGE_MS = 24 * 60 * 60 * 1000;

/** `stamp` is the file's when the repair had ended. */
const Repair = v.object({
  uri: v.string(),
  stamp: v.optional(v.string()),
  journal: v.optional(v.string(), 'last-repair.journal'),
});
type Repair = v.InferOutput<typeof Repair>;

function stored({ context }: App, name: string): Uri {
  return Uri.joinPath(context.globalStorageUri, name);
}

/** The newest comes first. */
function repairsOf({ context: { globalState } }: App): Repair[] {
  return [globalState.get(LAST_REPAIR), globalState.get(REPAIRS)]
    .flat()
    .filter((each) => v.is(Repair, each))
    .map((each) => v.parse(Repair, each));
}

/** Keeps these repairs alone, and deletes the journals of the others. */
async function keep(app: App, repairs: Repair[]): Promise<void> {
  const { globalState, globalStorageUri } = app.context;
  const listed = repairsOf(app).map(({ journal }) => journal);
  await Promise.all([
    globalState.update(REPAIRS, repairs),
    globalState.update(LAST_REPAIR, undefined),
  ]);
  const entries = await workspace.fs.readDirectory(globalStorageUri).then(undefined, () => []);
  for (const [name] of entries) {
    if (!name.endsWith('.journal') || repairs.some(({ journal }) => journal === name)) continue;
    const age = Date.now() - ((await statOf(stored(app, name)))?.mtime ?? 0);
    if (listed.includes(name) || age > ORPHAN_AGE_MS) await discard(stored(app, name));
  }
}

/** Returns the repairs that can be undone now, and drops those that never can. */
async function sift(app: App): Promise<Repair[]> {
  const usable: Repair[] = [];
  const spent = new Set<string>();
  for (const repair of repairsOf(app)) {
    const uri = Uri.parse(repair.uri);
    // Its drive may come back.
    if (!(await statOf(folderOf(uri)))) continue;
    const applies =
      (await stampOf(uri)) === repair.stamp && (await statOf(stored(app, repair.journal)));
    if (applies) usable.push(repair);
    else spent.add(repair.journal);
  }
  const rest = repairsOf(app).filter(({ journal }) => !spent.has(journal));
  await keep(app, rest);
  return usable;
}

/** Makes a repair the one to undo in its file. Its journal is whole before it writes, so even one that fails can be undone. */
export async function withJournal<T>(
  app: App,
  uri: Uri,
  repair: (journal: Uri) => Promise<T>,
): Promise<T> {
  const journal = `${Math.random().toString(36).slice(2)}.journal`;
  await workspace.fs.createDirectory(app.context.globalStorageUri);
  // The repair does not wait for the drives of other files.
  sift(app).catch(() => undefined);
  try {
    return await repair(stored(app, journal));
  } finally {
    if (await statOf(stored(app, journal))) {
      const latest = { uri: uri.toString(), stamp: await stampOf(uri), journal };
      const others = repairsOf(app).filter((each) => each.uri !== latest.uri);
      await keep(app, [latest, ...others].slice(0, MOST_KEPT));
    }
  }
}

/** Old damage on top of new may be more than parity can rebuild. */
async function requireAsRepaired(uri: Uri, { stamp }: Repair): Promise<void> {
  if ((await stampOf(uri)) === stamp) return;
  throw new SbxError(
    'source-changed',
    `${nameOf(uri)} has changed since it was repaired, so the repair cannot be undone.`,
  );
}

async function chooseRepair(repairs: Repair[]): Promise<Repair | undefined> {
  if (repairs.length < 2) return repairs[0];
  const items = repairs.map((repair) => {
    const uri = Uri.parse(repair.uri);
    return { repair, label: shown(uri), description: plain(folderOf(uri).fsPath) };
  });
  return (await pick(items, { title: 'Undo the last repair of which file?' })).repair;
}

/** It is about the clicked or the inspected file alone. If there is neither, the user chooses. */
export async function undoRepair(app: App, [clicked]: unknown[]): Promise<void> {
  const own = clicked instanceof Uri ? clicked : app.inspectors.active?.document.uri;
  const ownRepair = repairsOf(app).find(({ uri }) => uri === own?.toString());
  const usable = await sift(app);
  const last = own ? ownRepair : await chooseRepair(usable);
  if (last) await requireAsRepaired(Uri.parse(last.uri), last);
  if (!last || !usable.some(({ journal }) => journal === last.journal))
    return notify('info', `There is no repair ${own ? `of ${nameOf(own)} ` : ''}to undo.`);
  const [uri, journal] = [Uri.parse(last.uri), stored(app, last.journal)];
  await confirm(
    `Undo the repair of ${nameOf(uri)}?`,
    [
      'The damaged bytes that it replaced are put back.',
      'Together with any damage that has come since, they may be beyond repair.',
    ],
    'Undo',
  );
  await requireAsRepaired(uri, last);
  const { bytes } = await withWorker(app, (worker) =>
    withProgress('Undoing the repair', (task) =>
      worker.call(
        'undoRepair',
        { path: worker.pathOf(uri), journal: worker.pathOf(journal) },
        task,
      ),
    ),
  );
  const rest = repairsOf(app).filter((each) => each.journal !== last.journal);
  await keep(app, rest);
  notify('info', `Put back ${formatSize(bytes)} in ${nameOf(uri)}.`);
}
