/** The page's buttons. */
import { commands, window } from 'vscode';
import type { Request } from '../protocol';
import { askPassword } from '../ui/prompts';
import type { InspectorDocument } from './document';

const MORE = [
  { label: '$(output) Export Report…', command: 'exportReport' },
  { label: '$(discard) Undo Last Repair', command: 'undoRepair' },
  { label: '$(edit) Edit Metadata…', command: 'editMetadata' },
  { label: '$(list-ordered) Sort or Change Burst Level…', command: 'sort' },
  { label: '$(split-horizontal) Split into Shards…', command: 'split' },
  { label: '$(history) Recover…', command: 'recover' },
  { label: '$(archive) Rescue Blocks from Image…', command: 'rescue' },
];

export async function act(
  { uri, codec }: InspectorDocument,
  action: Request<'act'>,
): Promise<void> {
  if (action === 'password') {
    const password = await askPassword();
    if (password) await codec.call('setPassword', password);
  } else if (action === 'reopen') {
    await commands.executeCommand('workbench.action.reopenWithEditor');
  } else {
    const command =
      action === 'more' ? (await window.showQuickPick(MORE, { title: 'SeqBox' }))?.command : action;
    if (command) await commands.executeCommand(`seqbox.${command}`, uri);
  }
}
