/** The walkthrough's container. It lives in the extension's own storage, so no user file is touched. */
import { Uri, workspace } from 'vscode';
import type { App } from '../app';
import { withWorker } from '../workers';
import { openInspector } from './inspect';

async function showSample(app: App, damaged: boolean): Promise<void> {
  const { globalStorageUri } = app.context;
  await workspace.fs.createDirectory(globalStorageUri);
  await withWorker(app, async (worker) => {
    const path = worker.pathOf(Uri.joinPath(globalStorageUri, 'sample.txt.ecsbx'));
    await worker.call('writeSample', { path, damaged });
    await openInspector(worker.uriOf(path));
  });
}

export const createSample = (app: App): Promise<void> => showSample(app, false);
export const damageSample = (app: App): Promise<void> => showSample(app, true);
