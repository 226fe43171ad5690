import { commands, type Uri } from 'vscode';
import { CONTAINER_NAME } from '../../core/common';
import type { App } from '../app';
import { VIEW_TYPES } from '../editor/inspectors';
import { target } from '../ui/targets';

export async function openInspector(uri: Uri): Promise<void> {
  await commands.executeCommand(
    'vscode.openWith',
    uri,
    CONTAINER_NAME.test(uri.path) ? VIEW_TYPES.container : VIEW_TYPES.anyFile,
  );
}

export async function inspect(app: App, args: unknown[]): Promise<void> {
  await openInspector(await target(app, args, 'File or disk image to inspect', true));
}
