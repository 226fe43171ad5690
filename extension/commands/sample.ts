/** The walkthrough's container. It lives in the extension's own storage, so no user file is touched. */
import { Uri, workspace } from 'vscode';
import type { SampleDamage } from '../../core/common';
import type { App } from '../app';
import { withWorker } from '../workers';
import { openInspector } from './inspect';

async function showSample(app: App, damage: SampleDamage): Promise<void> {
  const { globalStorageUri } = app.context;
  await workspace.fs.createDirectory(globalStorageUri);
  await withWorker(app, async (worker) => {
    const path = worker.pathOf(Uri.joinPath(globalStorageUri, 'diary.tar.ecsbx'));
    await worker.call('writeSample', { path, damage });
    await openInspector(worker.uriOf(path));
  });
}

export const createSample = (app: App): Promise<void> => showSample(app, 'none');

export const damageSample = (app: App, [how]: unknown[]): Promise<void> =>
  showSample(app, how === 'past-parity' ? how : 'repairable');
