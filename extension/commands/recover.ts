import type { Uri } from 'vscode';
import { plural } from '../../core/common';
import type { App } from '../app';
import { withSession } from '../workers';
import type { CommandSession } from '../command-session';
import { containerItem, findContainers, useContainer } from '../ui/containers';
import { notify } from '../ui/messages';
import { askFolder, pick } from '../ui/prompts';
import { targets } from '../ui/targets';
import { folderOf, nameOf } from '../workspace-files';
import { contentName, saveContent } from './decode';
import { saveContainer } from './repair';

const ALL = 'all';

async function recoverAll(session: CommandSession, uri: Uri): Promise<void> {
  const folder = await askFolder('Folder for the recovered files', folderOf(uri));
  const { results } = await session.run('Recovering', 'recoverAll', session.pathOf(folder));
  const written = results.filter(({ path }) => path !== null);
  const count = (outcome: string): number =>
    written.filter((result) => result.outcome === outcome).length;
  const counts = ['verified', 'unverified', 'partial']
    .filter(count)
    .map((outcome) => `${count(outcome)} ${outcome}`);
  const failed = results.length - written.length;
  const renamed = results.filter((result) => 'renamed' in result).length;
  const sentences = [
    written.length > 0 &&
      `Recovered ${plural(written.length, 'file')} into ${nameOf(folder)}: ${counts.join(', ')}.`,
    count('partial') > 0 && 'What is partial has .partial in its name.',
    renamed > 0 && `${plural(renamed, 'file')} could not keep the stored name.`,
    failed > 0 &&
      `${plural(failed, 'container')} gave no file: recover ${failed === 1 ? 'it' : 'each'} alone, to give its shard counts.`,
  ];
  notify(
    count('verified') === results.length ? 'info' : 'warning',
    sentences.filter(Boolean).join(' '),
  );
}

export async function recover(app: App, args: unknown[]): Promise<void> {
  const uris = await targets(app, args, {
    title: 'Containers, copies, shards or disk images',
    many: true,
  });
  const [uri] = uris;
  await withSession(app, uris, async (session) => {
    const { containers, chosen, containerCount } = await findContainers(session, uri);
    const offered = containers.filter(
      ({ standing, index }) => standing === 'own' || index === chosen,
    );
    offered.sort((a, b) => Number(b.index === chosen) - Number(a.index === chosen));
    const all = { id: ALL, label: '$(files) All of them, into a folder…', alwaysShow: true };
    const [first, ...rest] = offered.map(containerItem);
    const { id } =
      rest.length > 0 || offered[0].sharesUid
        ? await pick([first, all, ...rest], {
            title: `Found ${plural(containerCount, 'container')}`,
            matchOnDetail: true,
          })
        : first;
    if (id === ALL) return recoverAll(session, uri);

    const { report } = await useContainer(session, uri, id);
    const choices = [
      { label: 'The content', detail: 'The original file.' },
      {
        label: 'A rebuilt container',
        detail: 'Whole and in order, to keep in place of the damaged one.',
      },
    ];
    const wanted = await pick(choices, { title: 'What should be written?' });
    await (wanted === choices[0]
      ? saveContent(session, uri)
      : saveContainer(session, uri, await contentName(session, uri), report.version));
  });
}
