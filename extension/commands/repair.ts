import { commands, type Uri } from 'vscode';
import { extensionOf, planOutdated, type Version } from '../../core/common';
import type { App } from '../app';
import type { CommandSession } from '../command-session';
import { withContainer } from '../ui/containers';
import { notify, notifyOutcome, withProgress } from '../ui/messages';
import { askOutput, confirm, freeUri } from '../ui/prompts';
import { target } from '../ui/targets';
import type { WorkerClient } from '../worker-client';
import { withWorker } from '../workers';
import { nameOf } from '../workspace-files';
import { checkQuietly } from './check';
import { withJournal } from './undo-repair';

const IN_PLACE = 'Repair in Place';
const FINISH = 'Finish the Repair';
const TO_COPY = 'Repair to a Copy…';
const MOST_LISTED = 6;

/** Asks where to, and writes the session's container there, whole and in order. */
export async function saveContainer(
  session: CommandSession,
  uri: Uri,
  stem: string,
  version: Version,
): Promise<void> {
  const { path, overwrite } = await askOutput(
    session,
    'Save the repaired container',
    await freeUri(uri, `${stem}.repaired${extensionOf(version)}`),
  );
  const report = await session.run(`Repairing ${nameOf(uri)}`, 'repairCopy', { path, overwrite });
  notifyOutcome(session.uriOf(report.path), report);
}

async function repairInPlace(app: App, session: CommandSession, uri: Uri): Promise<void> {
  const { message, complete } = await withJournal(app, uri, (journal) =>
    session.run(`Repairing ${nameOf(uri)}`, 'repair', session.pathOf(journal)),
  );
  notify(
    complete ? 'info' : 'warning',
    `${complete ? 'Repaired' : 'Partly repaired'} ${nameOf(uri)}. ${message}`,
  );
}

/** It goes by the journal of that repair, which knows nothing of damage that has come since. */
async function finishRepair(app: App, worker: WorkerClient, uri: Uri): Promise<void> {
  const [path, name] = [worker.pathOf(uri), nameOf(uri)];
  const isFinished = await withJournal(app, uri, (journal) =>
    withProgress(`Repairing ${name}`, (task) =>
      worker.call('finishRepair', { path, journal: worker.pathOf(journal) }, task),
    ),
  );
  if (!isFinished) throw planOutdated();
  const [{ verdict, summary }] = (await checkQuietly(app, [uri])).results;
  notify(verdict === 'healthy' ? 'info' : 'warning', `Finished the repair of ${name}. ${summary}.`);
}

/** A closing dialog may leave the focus on the frame around the page, where no key works. */
async function returnFocus({ inspectors }: App, uri: Uri): Promise<void> {
  // The Explorer passes a Uri object of its own, and keeps the focus.
  if (inspectors.active?.document.uri === uri)
    await commands.executeCommand('workbench.action.focusActiveEditorGroup');
}

export async function repair(app: App, args: unknown[]): Promise<void> {
  const uri = await target(app, args, 'Container to repair');
  await withContainer(app, uri, async (session, { report }) => {
    const title = `Planning the repair of ${nameOf(uri)}`;
    const preview = await session.run(title, 'previewRepair', undefined);
    const canFinish =
      preview.writable && preview.findings.some(({ kind }) => kind === 'interrupted-repair');
    if (
      !canFinish &&
      preview.changes === 0 &&
      !preview.refusal &&
      (preview.complete || preview.verdict === 'damaged' || preview.hashState === 'mismatch')
    ) {
      return notify(preview.complete ? 'info' : 'warning', `${nameOf(uri)}: ${preview.message}`);
    }
    const obstacle = preview.refusal ?? (preview.writable ? undefined : 'The file is read-only.');
    const damage = preview.findings
      .filter(({ severity }) => severity !== 'info')
      .map(({ message }) => `• ${message}`);
    const lines = [
      preview.message,
      ...(damage.length > 0 ? [''] : []),
      ...damage.slice(0, MOST_LISTED),
      ...(damage.length > MOST_LISTED ? ['• and more, listed in the inspector'] : []),
      '',
      obstacle && !canFinish
        ? `It can only be repaired to a copy. ${obstacle}`
        : 'A repair in place can be undone.',
    ];
    const inPlace = canFinish ? [FINISH] : obstacle || preview.changes === 0 ? [] : [IN_PLACE];
    const choice = await confirm(`Repair ${nameOf(uri)}?`, lines, ...inPlace, TO_COPY).finally(() =>
      returnFocus(app, uri),
    );
    if (choice === FINISH) await withWorker(app, (worker) => finishRepair(app, worker, uri));
    else if (choice === IN_PLACE) await repairInPlace(app, session, uri);
    else
      await saveContainer(
        session,
        uri,
        nameOf(uri).replace(/(\.(ec)?sbx)?\.[^.]*$/i, ''),
        report.version,
      );
  });
}
