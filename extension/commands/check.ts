import { FileType, Uri, workspace } from 'vscode';
import { codeOf, messageOf } from '../../core/errors';
import { plural } from '../../core/text';
import { type App, withCodec } from '../app';
import { notify, withProgress } from '../ui/messages';
import { targets } from '../ui/prompts';
import type { Checked } from '../verdicts';
import { nameOf } from '../workspace-files';
import { CONTAINER_NAME } from './inspect';

/** Links to folders are not followed, since they can lead in a circle. */
async function containersIn(folder: Uri, signal?: AbortSignal): Promise<Uri[]> {
  const found: Uri[] = [];
  for (const [name, type] of signal?.aborted ? [] : await workspace.fs.readDirectory(folder)) {
    if (type === FileType.Directory)
      found.push(...(await containersIn(Uri.joinPath(folder, name), signal)));
    else if (type & FileType.File && CONTAINER_NAME.test(name))
      found.push(Uri.joinPath(folder, name));
  }
  return found;
}

async function checkAll(app: App, chosen: Uri[]): Promise<void> {
  const results = new Map<string, Checked>();
  await withCodec(app, (codec) =>
    withProgress('Checking', async (task) => {
      const uris: Uri[] = [];
      for (const uri of chosen)
        uris.push(
          ...((await workspace.fs.stat(uri)).type & FileType.Directory
            ? await containersIn(uri, task.signal)
            : [uri]),
        );
      if (uris.length > 0) await app.verdicts.showList(uris);
      for (const uri of uris) {
        if (results.has(uri.toString())) continue;
        const { siblings, ...result } = await codec
          .call('check', codec.pathOf(uri), task)
          .catch((error: unknown) => {
            if (codeOf(error) === 'cancelled') throw error;
            return { summary: messageOf(error), findings: [], siblings: [] };
          });
        for (const each of [uri, ...siblings.map((path) => codec.uriOf(path))]) {
          results.set(each.toString(), { uri: each, ...result });
          await app.verdicts.record({ uri: each, ...result });
        }
      }
    }),
  );
  const all = [...results.values()];
  if (all.length === 0) return notify('info', 'No .sbx or .ecsbx file was found.');
  const count = (verdict?: string): number =>
    all.filter((result) => result.verdict === verdict).length;
  const counts = ['healthy', 'repairable', 'damaged', 'not-a-container', undefined]
    .filter(count)
    .map((verdict) => `${count(verdict)} ${verdict?.replaceAll('-', ' ') ?? 'unreadable'}`);
  const text =
    all.length === 1
      ? `${nameOf(all[0].uri)}: ${all[0].summary}`
      : `Checked ${plural(all.length, 'file')}: ${counts.join(', ')}.`;
  notify(count('healthy') === all.length ? 'info' : 'warning', text);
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
