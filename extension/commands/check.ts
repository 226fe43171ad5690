import { FileType, Uri, workspace } from 'vscode';
import {
  checkpoint,
  codeOf,
  findContainers,
  type FolderReader,
  messageOf,
  plural,
} from '../../core/common';
import type { App } from '../app';
import { withWorker } from '../workers';
import { notify, withProgress } from '../ui/messages';
import { targets } from '../ui/targets';
import type { Checked } from '../verdicts';
import { nameOf } from '../workspace-files';

const WORKSPACE: FolderReader<Uri> = {
  list: async (folder) =>
    (await workspace.fs.readDirectory(folder)).map(([name, type]) => ({
      name,
      isFolder: type === FileType.Directory,
    })),
  child: (folder, name) => Uri.joinPath(folder, name),
};

async function checkAll(app: App, chosen: Uri[]): Promise<void> {
  const results = new Map<string, Checked>();
  const unreadable: Checked[] = [];
  await withWorker(app, (worker) =>
    withProgress('Checking', async (task) => {
      const uris: Uri[] = [];
      for (const uri of chosen) {
        if (!((await workspace.fs.stat(uri)).type & FileType.Directory)) {
          uris.push(uri);
          continue;
        }
        const found = await findContainers(uri, WORKSPACE, task);
        uris.push(...found.files);
        for (const { folder, error } of found.unreadable)
          unreadable.push({ uri: folder, summary: messageOf(error), findings: [] });
      }
      await checkpoint(task);
      for (const folder of unreadable) await app.verdicts.record(folder);
      const listed = [...unreadable.map(({ uri }) => uri), ...uris];
      if (listed.length > 0) await app.verdicts.showList(listed);
      for (const uri of uris) {
        if (results.has(uri.toString())) continue;
        const { siblings, ...result } = await worker
          .call('check', worker.pathOf(uri), task)
          .catch((error: unknown) => {
            if (codeOf(error) === 'cancelled') throw error;
            return { summary: messageOf(error), findings: [], siblings: [] };
          });
        const sources = [uri, ...siblings.map((path) => worker.uriOf(path))];
        for (const each of sources) {
          results.set(each.toString(), { uri: each, ...result });
          await app.verdicts.record({ uri: each, ...result }, sources);
        }
      }
    }),
  );
  const { level, text } = summaryOf([...results.values()]);
  if (unreadable.length === 0) return notify(level, text);
  notify('warning', `${text} ${plural(unreadable.length, 'folder')} could not be read.`);
}

function summaryOf(all: Checked[]): { level: 'info' | 'warning'; text: string } {
  if (all.length === 0) return { level: 'warning', text: 'No .sbx or .ecsbx file was found.' };
  const count = (verdict?: string): number =>
    all.filter((result) => result.verdict === verdict).length;
  const counts = ['healthy', 'repairable', 'damaged', 'not-a-container', undefined]
    .filter(count)
    .map((verdict) => `${count(verdict)} ${verdict?.replaceAll('-', ' ') ?? 'unreadable'}`);
  const text =
    all.length === 1
      ? `${nameOf(all[0].uri)}: ${all[0].summary.replace(/\.?$/, '.')}`
      : `Checked ${plural(all.length, 'file')}: ${counts.join(', ')}.`;
  return { level: count('healthy') === all.length ? 'info' : 'warning', text };
}

export async function check(app: App, args: unknown[]): Promise<void> {
  await checkAll(app, await targets(app, args, { title: 'Containers to check', many: true }));
}

export async function checkFolder(app: App, args: unknown[]): Promise<void> {
  await checkAll(
    app,
    await targets(app, args, { title: 'Folder to check', many: true, folders: true }),
  );
}
