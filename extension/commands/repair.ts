import { commands, type Uri } from 'vscode';
import { extensionOf, type Version } from '../../core/common';
import type { App } from '../app';
import { withSession } from '../workers';
import type { CommandSession } from '../command-session';
import { chooseContainer } from '../ui/containers';
import { notify, notifyOutcome, withProgress } from '../ui/messages';
import { askOutput, confirm, freeUri } from '../ui/prompts';
import { target } from '../ui/targets';
import { nameOf } from '../workspace-files';
import { withJournal } from './undo-repair';

const IN_PLACE = 'Repair in Place';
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
  const report = await withProgress(`Repairing ${nameOf(uri)}`, (task) =>
    session.call('repairCopy', { path, overwrite }, task),
  );
  notifyOutcome(session.uriOf(report.path), report);
}

async function repairInPlace(app: App, session: CommandSession, uri: Uri): Promise<void> {
  const { message, complete } = await withJournal(app, uri, (journal) =>
    withProgress(`Repairing ${nameOf(uri)}`, (task) =>
      session.call('repair', session.pathOf(journal), task),
    ),
  );
  notify(
    complete ? 'info' : 'warning',
    `${complete ? 'Repaired' : 'Partly repaired'} ${nameOf(uri)}. ${message}`,
  );
}

/** A closing dialog may leave the focus on the frame around the page, where no key works. */
async function returnFocus({ inspectors }: App, uri: Uri): Promise<void> {
  // The Explorer passes a Uri object of its own, and keeps the focus.
  if (inspectors.active?.document.uri === uri)
    await commands.executeCommand('workbench.action.focusActiveEditorGroup');
}

export async function repair(app: App, args: unknown[]): Promise<void> {
  const uri = await target(app, args, 'Container to repair');
  await withSession(app, [uri], async (session) => {
    const { report } = await chooseContainer(app, session, uri);
    const preview = await withProgress(`Planning the repair of ${nameOf(uri)}`, (task) =>
      session.call('previewRepair', undefined, task),
    );
    if (
      preview.changes === 0 &&
      !preview.refusal &&
      (preview.complete || report.verdict === 'damaged' || preview.hashState === 'mismatch')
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
      obstacle
        ? `It can only be repaired to a copy. ${obstacle}`
        : 'A repair in place can be undone.',
    ];
    const choice = await confirm(
      `Repair ${nameOf(uri)}?`,
      lines,
      ...(obstacle || preview.changes === 0 ? [TO_COPY] : [IN_PLACE, TO_COPY]),
    ).finally(() => returnFocus(app, uri));
    if (choice === IN_PLACE) await repairInPlace(app, session, uri);
    else
      await saveContainer(
        session,
        uri,
        nameOf(uri).replace(/(\.(ec)?sbx)?\.[^.]*$/i, ''),
        report.version,
      );
  });
}
