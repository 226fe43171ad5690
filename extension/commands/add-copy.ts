import { type Uri, window } from 'vscode';
import type { App } from '../app';
import { answered } from '../ui/prompts';
import { target } from '../ui/targets';
import { folderOf, nameOf } from '../workspace-files';
import { openInspector } from './inspect';

/** Brings further files or images into the inspector of a file, which is opened if need be. */
export async function addCopy(app: App, args: unknown[]): Promise<void> {
  const uri = await target(app, args, 'The first copy');
  if (!app.inspectors.documentOf(uri)) await openInspector(uri);
  const copies = answered(
    await window.showOpenDialog({
      title: `Another copy or image, to read together with ${nameOf(uri)}`,
      defaultUri: folderOf(uri),
      canSelectMany: true,
    }),
  );
  await addCopies(app, uri, copies);
}

/** The inspector of `uri` must be open. */
export async function addCopies(app: App, uri: Uri, copies: Uri[]): Promise<void> {
  const { worker } = answered(app.inspectors.documentOf(uri));
  await worker.call(
    'addCopies',
    copies.map((copy) => worker.pathOf(copy)),
  );
}
