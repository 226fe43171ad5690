import * as v from 'valibot';
import { Uri, workspace } from 'vscode';
import { formatSize, SbxError } from '../../core/common';
import type { App } from '../app';
import { withWorker } from '../workers';
import { notify, withProgress } from '../ui/messages';
import { confirm } from '../ui/prompts';
import { nameOf, stampOf, statOf } from '../workspace-files';

const LAST_REPAIR = 'lastRepair';

/** `stamp` is the file's when the repair had ended. */
const LastRepair = v.object({ uri: v.string(), stamp: v.optional(v.string()) });
type LastRepair = v.InferOutput<typeof LastRepair>;

function journalOf({ context }: App): Uri {
  return Uri.joinPath(context.globalStorageUri, 'last-repair.journal');
}

/** Makes a repair the one to undo. Its journal is whole before it writes, so even one that fails can be undone. */
export async function withJournal<T>(
  app: App,
  uri: Uri,
  repair: (journal: Uri) => Promise<T>,
): Promise<T> {
  const { globalState, globalStorageUri } = app.context;
  const journal = journalOf(app);
  await workspace.fs.createDirectory(globalStorageUri);
  const earlier = globalState.get(LAST_REPAIR);
  const before = { file: await stampOf(uri), journal: await stampOf(journal) };
  await globalState.update(LAST_REPAIR, undefined);
  let isDone = false;
  try {
    const result = await repair(journal);
    isDone = true;
    return result;
  } finally {
    const stamp = await stampOf(uri);
    // A repair that finishes an interrupted one may find its journal kept already.
    if ((await stampOf(journal)) !== before.journal || (isDone && stamp !== before.file))
      await globalState.update(LAST_REPAIR, { uri: uri.toString(), stamp } satisfies LastRepair);
    else if (stamp === before.file) await globalState.update(LAST_REPAIR, earlier);
  }
}

/** Old damage on top of new may be more than parity can rebuild. */
async function requireAsRepaired(uri: Uri, { stamp }: LastRepair): Promise<void> {
  if ((await stampOf(uri)) === stamp) return;
  throw new SbxError(
    'source-changed',
    `${nameOf(uri)} has changed since it was repaired, so the repair cannot be undone.`,
  );
}

export async function undoRepair(app: App): Promise<void> {
  const { globalState } = app.context;
  const journal = journalOf(app);
  const last = globalState.get(LAST_REPAIR);
  if (!v.is(LastRepair, last) || !(await statOf(journal)))
    return notify('info', 'There is no repair to undo.');
  const uri = Uri.parse(last.uri);
  await requireAsRepaired(uri, last);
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
  await globalState.update(LAST_REPAIR, undefined);
  await workspace.fs.delete(journal);
  notify('info', `Put back ${formatSize(bytes)} in ${nameOf(uri)}.`);
}
