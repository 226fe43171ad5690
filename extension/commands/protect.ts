import type { Uri } from 'vscode';
import {
  codeOf,
  describeHole,
  formatSize,
  messageOf,
  plural,
  type ProtectReport,
  type Task,
} from '../../core/common';
import type { App } from '../app';
import { notify, shown, withProgress } from '../ui/messages';
import { confirmOutputs } from '../ui/prompts';
import { targets } from '../ui/targets';
import type { WorkerClient } from '../worker-client';
import type { Output } from '../worker/paths';
import { withWorker } from '../workers';
import { beside, nameOf } from '../workspace-files';
import { refuseInputs, sizeOfFile } from './encode';
import { openInspector } from './inspect';

type Written = ProtectReport & { container: Uri };

async function protectOne(
  worker: WorkerClient,
  uri: Uri,
  output: Output,
  task: Task,
): Promise<Written> {
  await sizeOfFile(uri);
  const container = worker.uriOf(output.path);
  const options = { fileName: nameOf(uri), containerName: nameOf(container) };
  const report = await worker.call('protect', { input: worker.pathOf(uri), output, options }, task);
  return { ...report, container };
}

function describe(written: Written[]): string {
  const [first] = written;
  if (written.length === 1)
    return [
      `Wrote ${nameOf(first.container)}: ${first.message}.`,
      'It was read back and verified.',
      ...first.notes,
    ].join(' ');
  const size = written.reduce((sum, { containerSize }) => sum + containerSize, 0);
  const least = Math.min(...written.map(({ survivesHole }) => survivesHole));
  return `Wrote and verified ${plural(written.length, 'container')}, ${formatSize(size)} in all. Each survives ${describeHole(least)}.`;
}

/** Writes a container beside each file. It only asks before it replaces one. */
export async function protect(app: App, args: unknown[]): Promise<void> {
  const uris = await targets(app, args, { title: 'Files to protect', many: true, anyEditor: true });
  const containers = uris.map((uri) => beside(uri, `${nameOf(uri)}.ecsbx`));
  await withWorker(app, async (worker) => {
    await refuseInputs(worker, containers, uris);
    const outputs = await confirmOutputs(worker, containers);
    const written: Written[] = [];
    const what = uris.length === 1 ? shown(uris[0]) : plural(uris.length, 'file');
    await withProgress(`Protecting ${what}`, async (task) => {
      for (const [i, uri] of uris.entries()) {
        try {
          written.push(await protectOne(worker, uri, outputs[i], task));
        } catch (error) {
          if (codeOf(error) === 'cancelled') throw error;
          notify('error', `Could not protect ${nameOf(uri)}. ${messageOf(error)}`);
        }
      }
    });
    if (written.length > 0)
      notify('info', describe(written), { Inspect: () => openInspector(written[0].container) });
  });
}
