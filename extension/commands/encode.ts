import { FileType, type Uri, workspace } from 'vscode';
import { describeCost, extensionOf, formatSize, plural, SbxError } from '../../core/common';
import type { App } from '../app';
import { withWorker } from '../workers';
import type { WorkerClient } from '../worker-client';
import { notify, shown, withProgress } from '../ui/messages';
import { pickSettings, planFor } from '../ui/presets';
import { askOutput, confirm, confirmOutputs, freeUri } from '../ui/prompts';
import { targets } from '../ui/targets';
import { beside, nameOf } from '../workspace-files';
import { openInspector } from './inspect';

export async function sizeOfFile(uri: Uri): Promise<number> {
  const { type, size } = await workspace.fs.stat(uri);
  if (!(type & FileType.Directory)) return size;
  throw new SbxError(
    'bad-argument',
    `${nameOf(uri)} is a folder. Use Protect, which packs it into one container.`,
  );
}

export async function refuseInputs(
  worker: WorkerClient,
  outputs: Uri[],
  inputs: Uri[],
): Promise<void> {
  const paths = (uris: Uri[]): string[] => uris.map((uri) => worker.pathOf(uri));
  const both = await worker.call('findInput', { inputs: paths(inputs), outputs: paths(outputs) });
  if (both === undefined) return;
  throw new SbxError(
    'output-is-input',
    `${nameOf(worker.uriOf(both))} is selected, itself or by a link, and would be replaced by the container of another selected file. Leave one of the two out.`,
  );
}

export async function encode(app: App, args: unknown[]): Promise<void> {
  const uris = await targets(app, args, { title: 'Files to encode', many: true, anyEditor: true });
  const sizes = await Promise.all(uris.map(sizeOfFile));
  const what = uris.length === 1 ? shown(uris[0]) : plural(uris.length, 'file');
  const settings = await pickSettings(`Encode ${what}`, sizes);
  const plan = planFor(sizes, settings);
  const containerName = (uri: Uri): string => nameOf(uri) + extensionOf(plan.version);
  const containers = uris.map((uri) => beside(uri, containerName(uri)));

  await withWorker(app, async (worker) => {
    if (uris.length > 1) {
      await refuseInputs(worker, containers, uris);
      await confirm(
        `Write ${plural(uris.length, 'container')}, each beside its file?`,
        [`${describeCost(plan)}.`],
        'Encode',
      );
    }
    const outputs =
      uris.length === 1
        ? [
            await askOutput(
              worker,
              `Save the container (${formatSize(plan.containerSize)})`,
              await freeUri(uris[0], containerName(uris[0])),
            ),
          ]
        : await confirmOutputs(worker, containers);
    const written = outputs.map(({ path }) => worker.uriOf(path));
    await withProgress(`Encoding ${what}`, async (task) => {
      for (const [i, uri] of uris.entries()) {
        const options = { ...settings, fileName: nameOf(uri), containerName: nameOf(written[i]) };
        await worker.call(
          'encode',
          { input: worker.pathOf(uri), outputs: [outputs[i]], options },
          task,
        );
      }
    });
    const done = uris.length === 1 ? nameOf(written[0]) : plural(uris.length, 'container');
    notify('info', `Wrote ${done}: ${formatSize(plan.containerSize)}. ${plan.survives}`, {
      Inspect: () => openInspector(written[0]),
    });
  });
}
