import { FileType, type Uri, workspace } from 'vscode';
import {
  codeOf,
  describeHole,
  formatSize,
  messageOf,
  plural,
  type ProtectFolderReport,
  type ProtectReport,
  SbxError,
  type Task,
} from '../../core/common';
import type { App } from '../app';
import { isOnDisk, needsDisk } from '../ui/disk';
import { notify, shown, withProgress } from '../ui/messages';
import { notifyProblems } from '../ui/problems';
import { askOutput, confirmOutputs, freeUri, pick } from '../ui/prompts';
import { targets } from '../ui/targets';
import type { WorkerClient } from '../worker-client';
import type { Output } from '../worker/paths';
import { withWorker } from '../workers';
import { beside, folderOf, nameOf } from '../workspace-files';
import { refuseInputs } from './encode';
import { openInspector } from './inspect';

/** One container to write. Without `isTar`, it has one input, which is a file. */
interface Plan {
  inputs: Uri[];
  isTar: boolean;
  output: Output;
}

type Written = ProtectReport & Partial<ProtectFolderReport> & { container: Uri };

function requireDisk(worker: WorkerClient, uris: Uri[]): void {
  if (uris.every((uri) => isOnDisk(worker, uri))) return;
  throw needsDisk('Protecting a folder', 'Single files can be protected here.');
}

async function planEach(worker: WorkerClient, uris: Uri[]): Promise<Plan[]> {
  const stats = await Promise.all(uris.map((uri) => workspace.fs.stat(uri)));
  const isFolder = stats.map(({ type }) => (type & FileType.Directory) !== 0);
  requireDisk(
    worker,
    uris.filter((_, i) => isFolder[i]),
  );
  const containers = uris.map((uri, i) =>
    beside(uri, `${nameOf(uri)}${isFolder[i] ? '.tar' : ''}.ecsbx`),
  );
  const paths = containers.map(String);
  const shared = containers.find((_, i) => paths.indexOf(paths[i]) < i);
  if (shared)
    throw new SbxError(
      'bad-argument',
      `A folder and a tar of the selection would both get ${nameOf(shared)}. Leave one of the two out.`,
    );
  await refuseInputs(worker, containers, uris);
  const outputs = await confirmOutputs(worker, containers);
  return uris.map((uri, i) => ({ inputs: [uri], isTar: isFolder[i], output: outputs[i] }));
}

async function planTogether(worker: WorkerClient, uris: Uri[]): Promise<Plan[]> {
  // What lies within a selected folder is in the tar already.
  const inputs = uris.filter(
    ({ path }) => !uris.some((other) => path.startsWith(`${other.path}/`)),
  );
  const stem = nameOf(folderOf(inputs[0])) || 'files';
  const suggestion = await freeUri(inputs[0], `${stem}.tar.ecsbx`);
  const { path, overwrite } = await askOutput(worker, 'Save the container', suggestion);
  return [{ inputs, isTar: true, output: { path, overwrite } }];
}

async function planFor(worker: WorkerClient, uris: Uri[], what: string): Promise<Plan[]> {
  if (uris.length === 1 || !uris.every((uri) => isOnDisk(worker, uri)))
    return planEach(worker, uris);
  const choices = [
    {
      label: 'One container for each',
      detail: 'Each is written beside its file or folder.',
      plan: planEach,
    },
    {
      label: 'One container for all',
      detail: 'They are packed as a tar, from which single files can be extracted.',
      plan: planTogether,
    },
  ];
  return (await pick(choices, { title: `Protect ${what}` })).plan(worker, uris);
}

async function write(
  worker: WorkerClient,
  { inputs, isTar, output }: Plan,
  task: Task,
): Promise<Written> {
  const container = worker.uriOf(output.path);
  const containerName = nameOf(container);
  const paths = inputs.map((uri) => worker.pathOf(uri));
  const fileName = isTar
    ? `${containerName.replace(/(\.tar)?(\.ecsbx)?$/i, '')}.tar`
    : nameOf(inputs[0]);
  const options = { fileName, containerName };
  const report = isTar
    ? await worker.call('protectFolder', { inputs: paths, output, options }, task)
    : await worker.call('protect', { input: paths[0], output, options }, task);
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

function report(written: Written[]): void {
  notify('info', describe(written), { Inspect: () => openInspector(written[0].container) });
  const problems = written.flatMap((each) => each.problems ?? []);
  if (problems.length === 0) return;
  notifyProblems(
    `${plural(problems.length, 'file')} could not be read, or changed meanwhile`,
    problems,
    {},
  );
}

/** Writes a container beside each file or folder, or one for a whole selection. */
export async function protect(app: App, args: unknown[]): Promise<void> {
  const uris = await targets(app, args, { title: 'Files to protect', many: true, anyEditor: true });
  const what = uris.length === 1 ? shown(uris[0]) : plural(uris.length, 'item');
  await withWorker(app, async (worker) => {
    const plans = await planFor(worker, uris, what);
    const written: Written[] = [];
    await withProgress(`Protecting ${what}`, async (task) => {
      for (const plan of plans) {
        try {
          written.push(await write(worker, plan, task));
        } catch (error) {
          if (codeOf(error) === 'cancelled') throw error;
          const name = plan.inputs.length === 1 ? nameOf(plan.inputs[0]) : what;
          notify('error', `Could not protect ${name}. ${messageOf(error)}`);
        }
      }
    });
    if (written.length > 0) report(written);
  });
}
