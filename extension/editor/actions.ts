/** The page's buttons. */
import { commands } from 'vscode';
import type { Request } from '../protocol';
import { reportFailure } from '../ui/messages';
import { askPassword, pick } from '../ui/prompts';
import type { InspectorDocument } from './document';

const MORE = [
  { label: '$(add) Add Another Copy…', command: 'addCopy' },
  { label: '$(output) Export Report…', command: 'exportReport' },
  { label: '$(discard) Undo Last Repair', command: 'undoRepair' },
  { label: '$(edit) Edit Metadata…', command: 'editMetadata' },
  { label: '$(list-ordered) Sort or Change Burst Level…', command: 'sort' },
  { label: '$(split-horizontal) Split into Shards…', command: 'split' },
  { label: '$(history) Recover…', command: 'recover' },
  { label: '$(archive) Rescue Blocks from Image…', command: 'rescue' },
];

async function perform({ uri, worker }: InspectorDocument, action: Request<'act'>): Promise<void> {
  if (action === 'password') {
    await worker.call('setPassword', await askPassword());
  } else if (action === 'reopen') {
    await commands.executeCommand('workbench.action.reopenWithEditor');
  } else {
    const command = action === 'more' ? (await pick(MORE, { title: 'SeqBox' })).command : action;
    await commands.executeCommand(`seqbox.${command}`, uri);
  }
}

export function act(document: InspectorDocument, action: Request<'act'>): Promise<void> {
  return perform(document, action).catch(reportFailure);
}

export async function actOnFile(
  { uri }: InspectorDocument,
  { action, key }: Request<'actOnFile'>,
): Promise<void> {
  await commands.executeCommand(`seqbox.${action}File`, uri, key);
}
