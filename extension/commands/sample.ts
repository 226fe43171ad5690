/** The walkthrough's containers. They live in the extension's own storage, so no user file is touched. */
import { Uri, workspace } from 'vscode';
import type { SampleDamage } from '../../core/common';
import type { App } from '../app';
import { withWorker } from '../workers';
import { addCopies } from './add-copy';
import { openInspector } from './inspect';

const SAMPLE = 'diary.tar.ecsbx';

async function writeSample(app: App, name: string, damage: SampleDamage): Promise<Uri> {
  const { globalStorageUri } = app.context;
  await workspace.fs.createDirectory(globalStorageUri);
  return withWorker(app, async (worker) => {
    const path = worker.pathOf(Uri.joinPath(globalStorageUri, name));
    await worker.call('writeSample', { path, damage });
    return worker.uriOf(path);
  });
}

export async function createSample(app: App): Promise<void> {
  await openInspector(await writeSample(app, SAMPLE, 'none'));
}

/** The walkthrough's later steps pass `past-parity`, and then `with-copy`. */
export async function damageSample(app: App, [how]: unknown[]): Promise<void> {
  const isPastParity = how === 'past-parity' || how === 'with-copy';
  const sample = await writeSample(app, SAMPLE, isPastParity ? 'past-parity' : 'repairable');
  await openInspector(sample);
  if (how === 'with-copy')
    await addCopies(app, sample, [await writeSample(app, `second ${SAMPLE}`, 'elsewhere')]);
}
