import { commands, Uri, workspace } from 'vscode';
import { codeOf, messageOf, plural, type SbxError } from '../../core/common';
import type { App } from '../app';
import type { CommandSession } from '../command-session';
import { withContainer } from '../ui/containers';
import { isOnDisk, needsDisk } from '../ui/disk';
import { type Buttons, notify } from '../ui/messages';
import { notifyProblems } from '../ui/problems';
import { askFolder, confirm, freeUri } from '../ui/prompts';
import { target } from '../ui/targets';
import type { Extracted } from '../worker/archive-jobs';
import { folderOf, nameOf } from '../workspace-files';

function noDisk(): SbxError {
  return needsDisk(
    'Extracting',
    'The Files view opens single files, and Decode saves the whole archive.',
  );
}

function report(
  session: CommandSession,
  folder: Uri,
  { wholeFiles, troubled, renamed, mayHideMore, verified }: Extracted,
): void {
  const text = [
    `Extracted ${plural(wholeFiles, 'whole file')} into ${nameOf(folder)}.`,
    verified
      ? 'The content matches its hash.'
      : wholeFiles > 0 && 'No hash confirms them, only CRCs and any parity.',
    mayHideMore && 'Lost headers may hide more files.',
  ]
    .filter(Boolean)
    .join(' ');
  const buttons: Buttons = workspace.getWorkspaceFolder(folder)
    ? { Reveal: () => commands.executeCommand('revealInExplorer', folder) }
    : {};
  if (troubled.length + renamed.length === 0)
    return notify(verified && !mayHideMore ? 'info' : 'warning', text, buttons);
  const below = (path: string): string =>
    session.uriOf(path).path.slice(folder.path.length).replace(/^\//, '');
  const problems = [...troubled, ...renamed].map(({ path, problem, renamed, written }) => ({
    path,
    problem: `${problem ?? renamed}; ${written === null ? 'not written' : `written as ${below(written)}`}`,
  }));
  const lead = [
    troubled.length > 0 &&
      `${plural(troubled.length, 'file is', 'files are')} left out or marked .damaged`,
    renamed.length > 0 &&
      `${plural(renamed.length, 'file has', 'files have')} a new name to suit this drive`,
  ]
    .filter(Boolean)
    .join(', and ');
  notifyProblems(`${text} ${lead}`, problems, buttons);
}

/** Asks where to, and writes the file or folder that has the key, or else every member. */
export async function saveFiles(session: CommandSession, uri: Uri, key?: string): Promise<void> {
  const chosen = await askFolder('Folder to extract into', folderOf(uri));
  if (!isOnDisk(session, chosen)) throw noDisk();
  async function extractInto(folder: Uri, overwrite = false): Promise<void> {
    const output = { path: session.pathOf(folder), overwrite };
    const extracted = await session.run(nameOf(uri), 'extract', { folder: output, key });
    report(session, folder, extracted);
  }
  try {
    await extractInto(chosen);
  } catch (error) {
    if (codeOf(error) !== 'output-exists') throw error;
    const fresh = await freeUri(Uri.joinPath(chosen, 'extracted'), 'extracted');
    const choice = await confirm(
      `Some of these files are in ${nameOf(chosen)} already`,
      [messageOf(error), `The new folder would be ${nameOf(chosen)}/${nameOf(fresh)}.`],
      'Use a New Folder',
      'Replace',
    );
    await (choice === 'Replace' ? extractInto(chosen, true) : extractInto(fresh));
  }
}

export async function extractFiles(app: App, uri: Uri, key?: string): Promise<void> {
  if (!app.platform.hasDisk) throw noDisk();
  await withContainer(app, uri, async (session) => {
    // Content that is no archive is refused before any question.
    await session.run(nameOf(uri), 'requireArchive', undefined);
    await saveFiles(session, uri, key);
  });
}

export async function extract(app: App, args: unknown[]): Promise<void> {
  await extractFiles(app, await target(app, args, 'Container to extract files from'));
}
