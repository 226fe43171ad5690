import { Uri, workspace } from 'vscode';
import { SbxError } from '../../core/errors';
import { formatSize } from '../../core/text';
import { type App, withCodec } from '../app';
import { notify, withProgress } from '../ui/messages';
import { confirm } from '../ui/prompts';
import { nameOf, stampOf, statOf } from '../workspace-files';

const LAST_REPAIR = 'lastRepair';

interface LastRepair {
  uri: string;
  /** The file's stamp when the repair had ended. */
  stamp?: string;
}

function journalOf({ context }: App): Uri {
  return Uri.joinPath(context.globalStorageUri, 'last-repair.journal');
}

/** Makes a repair the one to undo. If it changes the file and leaves no journal, there is none. */
export async function withJournal<T>(
  app: App,
  uri: Uri,
  repair: (journal: Uri) => Promise<T>,
): Promise<T> {
  const { globalState, globalStorageUri } = app.context;
  const journal = journalOf(app);
  await workspace.fs.createDirectory(globalStorageUri);
  const earlier = globalState.get<LastRepair>(LAST_REPAIR);
  const before = { file: await stampOf(uri), journal: await stampOf(journal) };
  await globalState.update(LAST_REPAIR, undefined);
  try {
    return await repair(journal);
  } finally {
    const stamp = await stampOf(uri);
    if ((await stampOf(journal)) !== before.journal)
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
  const last = globalState.get<LastRepair>(LAST_REPAIR);
  if (!last || !(await statOf(journal))) return notify('info', 'There is no repair to undo.');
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
  const { bytes } = await withCodec(app, (codec) =>
    withProgress('Undoing the repair', (task) =>
      codec.call('undoRepair', { path: codec.pathOf(uri), journal: codec.pathOf(journal) }, task),
    ),
  );
  await globalState.update(LAST_REPAIR, undefined);
  await workspace.fs.delete(journal);
  notify('info', `Put back ${formatSize(bytes)} in ${nameOf(uri)}.`);
}
