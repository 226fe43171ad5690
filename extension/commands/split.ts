import { Uri } from 'vscode';
import {
  hasParity,
  Layout,
  layoutFor,
  requireSplittable,
  shardFileName,
  shardStem,
  type Task,
  upTo,
} from '../../core/common';
import type { App } from '../app';
import { withWorker, withSession } from '../workers';
import type { WorkerClient } from '../worker-client';
import type { CommandSession } from '../command-session';
import { chooseContainer, findContainers, parseShards } from '../ui/containers';
import { notify, withProgress } from '../ui/messages';
import { configuredSettings } from '../ui/presets';
import { ask, askFolder, confirmOutputs } from '../ui/prompts';
import { target } from '../ui/targets';
import type { Output } from '../worker/paths';
import { folderOf, nameOf } from '../workspace-files';

async function writeShards(
  worker: Pick<WorkerClient, 'pathOf'>,
  uri: Uri,
  layout: Layout,
  write: (outputs: Output[], task: Task) => Promise<unknown>,
): Promise<void> {
  const { setSize, dataShards } = layout;
  requireSplittable(layout);
  const folder = await askFolder(`Folder for ${setSize} shards`, folderOf(uri));
  const outputs = await confirmOutputs(
    worker,
    upTo(setSize, 1).map((shard) =>
      Uri.joinPath(folder, shardFileName(shardStem(nameOf(uri)), shard, setSize)),
    ),
  );
  await withProgress(`Splitting ${nameOf(uri)}`, (task) => write(outputs, task));
  notify(
    'info',
    `Wrote ${setSize} shards into ${nameOf(folder)}. Put them on different drives: any ${dataShards} give the file back, through Recover.`,
  );
}

async function splitContainer(app: App, session: CommandSession, uri: Uri): Promise<void> {
  const { version, dataShards, parityShards } = (await chooseContainer(app, session, uri)).report;
  const layout = layoutFor({
    version,
    dataShards: dataShards ?? undefined,
    parityShards: parityShards ?? undefined,
  });
  await writeShards(session, uri, layout, (outputs, task) => session.call('split', outputs, task));
}

async function splitPlainFile(worker: WorkerClient, uri: Uri, note = ''): Promise<void> {
  const defaults = configuredSettings();
  const prompt = `${note}With 4 + 2, there are 6 shards, and any 4 give the file back`;
  const shards = await ask({ title: 'Data + parity shards', value: '4 + 2', prompt }, parseShards);
  const options = {
    ...shards,
    version: hasParity(defaults.version!) ? defaults.version : undefined,
    hash: defaults.hash,
    fileName: nameOf(uri),
  };
  await writeShards(worker, uri, layoutFor(options), (outputs, task) =>
    worker.call('encode', { input: worker.pathOf(uri), outputs, options }, task),
  );
}

export async function split(app: App, args: unknown[]): Promise<void> {
  const uri = await target(app, args, 'Container or file to split', true);
  await withWorker(app, async (worker) => {
    const hasContainer =
      app.inspectors.documentOf(uri)?.status?.report !== undefined ||
      (await worker.call('isContainer', worker.pathOf(uri)));
    if (!hasContainer) return splitPlainFile(worker, uri);
    await withSession(app, [uri], async (session) =>
      (await findContainers(session, uri)).hasOtherData
        ? splitPlainFile(worker, uri, 'The file is not just a container, so all of it is split. ')
        : splitContainer(app, session, uri),
    );
  });
}
