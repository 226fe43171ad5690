import { Uri } from 'vscode';
import { type CheckedGroup, plural } from '../../core/common';
import type { App } from '../app';
import { notify, withProgress } from '../ui/messages';
import { targets } from '../ui/targets';
import type { Checked } from '../verdicts';
import { WorkerClient } from '../worker-client';
import { withWorker } from '../workers';
import { nameOf } from '../workspace-files';

/** Checks files and folders, and gives the verdicts to the badges and to the open inspectors. */
export async function checkQuietly(
  app: App,
  uris: Uri[],
  onResult: (checked: Checked) => void = () => undefined,
): Promise<{ results: Checked[]; unreadFolders: number }> {
  const results: Checked[] = [];
  const recording: Promise<void>[] = [];
  let worker: WorkerClient;
  function record(result: Checked, sources?: Uri[]): void {
    recording.push(app.verdicts.record(result, sources));
    onResult(result);
  }
  function checked({ files, report }: CheckedGroup): void {
    const sources = files.map(({ path }) => worker.uriOf(path));
    for (const [i, { path, verdict, summary }] of files.entries()) {
      const own = report.findings.filter(({ source }) => files.length === 1 || source === path);
      results.push({
        uri: sources[i],
        verdict,
        summary,
        findings: own.map(({ message }) => message),
      });
      record(results.at(-1)!, sources);
      app.inspectors.compare(sources[i], report);
    }
  }
  const { files, folders } = await withWorker(
    app,
    (started) => {
      worker = started;
      const paths = uris.map((uri) => worker.pathOf(uri));
      return withProgress('Checking', (task) => worker.call('check', paths, task));
    },
    { checked },
  );
  const failed = ({ path, message }: (typeof files)[number]): Checked => ({
    uri: worker.uriOf(path),
    summary: message,
    findings: [],
  });
  const unread = folders.filter(({ code }) => code !== 'not-a-container');
  for (const failure of [...files, ...unread]) record(failed(failure));
  await Promise.all(recording);
  return { results: [...results, ...files.map(failed)], unreadFolders: unread.length };
}

async function checkAll(app: App, uris: Uri[]): Promise<void> {
  const listed: string[] = [];
  const { results, unreadFolders } = await checkQuietly(app, uris, ({ uri }) => {
    if (listed.push(uri.toString()) === 1) void app.verdicts.showList(listed);
  });
  const { level, text } = summaryOf(results);
  if (unreadFolders === 0) return notify(level, text);
  notify('warning', `${text} ${plural(unreadFolders, 'folder')} could not be read.`);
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
