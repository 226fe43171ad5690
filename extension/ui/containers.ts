import type { QuickPickItem, Uri } from 'vscode';
import {
  type ContainerItem,
  type ContainerReport,
  describeShardChoices,
  formatSize,
  type Hints,
  parseInteger,
  requireShards,
  SbxError,
  type Shards,
  type Status,
} from '../../core/common';
import type { App } from '../app';
import type { CommandSession } from '../command-session';
import { withSession } from '../workers';
import { nameOf } from '../workspace-files';
import { plain, warnOfSources, withProgress } from './messages';
import { ask, askPassword, confirm, pick } from './prompts';

export interface Chosen {
  report: ContainerReport;
  contentSize: number;
}

export function containerItem({
  id,
  uid,
  name,
  contentSize,
  verdict,
  completeness,
}: ContainerItem): QuickPickItem & { id: string } {
  const facts = [
    contentSize === null ? undefined : formatSize(contentSize),
    `${Math.floor(completeness * 100)}% of its blocks`,
    verdict,
  ];
  return {
    id,
    label: plain(name ?? uid),
    description: facts.filter(Boolean).join(', '),
    detail: `UID ${uid}`,
  };
}

export function parseShards(text: string): Shards {
  const counts = text.split('+');
  if (counts.length !== 2)
    throw new SbxError('bad-argument', 'Give data + parity, such as 10 + 2.');
  const shards = { dataShards: parseInteger(counts[0]), parityShards: parseInteger(counts[1]) };
  requireShards(shards);
  return shards;
}

/** Waits for the scan. If it finds nothing, offers to take a password. */
export async function findContainers(
  { worker }: CommandSession,
  uri: Uri,
): Promise<Status & { chosen: number }> {
  for (;;) {
    const status = await withProgress(nameOf(uri), (task) =>
      worker.call('settledStatus', 'scanned', task),
    );
    const { chosen, findings } = status;
    const problems = findings.filter(({ kind }) => kind === 'incomplete-source');
    warnOfSources(problems.map(({ message }) => message));
    if (chosen !== undefined) return { ...status, chosen };
    await confirm(nameOf(uri), [`${status.headline}.`], 'Enter Password…');
    await worker.call('setPassword', await askPassword());
  }
}

/** Settles on a container, and asks for its shard counts if nothing tells them. */
export async function useContainer(session: CommandSession, uri: Uri, id: string): Promise<Chosen> {
  session.container = id;
  const choose = (hints?: Hints): Promise<Chosen> =>
    withProgress(nameOf(uri), async (task) => {
      await session.call('choose', hints, task);
      return session.call('describe', undefined, task);
    });
  const chosen = await choose();
  if (chosen.report.shardBasis !== 'unknown') return chosen;
  const fitting = chosen.report.fittingShards ?? [];
  const prompt = fitting.length
    ? `Every metadata copy is gone, and the shard counts are in doubt: ${describeShardChoices(fitting)}`
    : 'Every metadata copy is gone, and the blocks do not show how many of a set are data and how many parity';
  return choose({
    shards: await ask(
      { title: 'Data + parity shards', prompt, placeHolder: '10 + 2' },
      parseShards,
    ),
  });
}

/** The container that a command is to work on. An open inspector has made that choice already. */
export async function chooseContainer(
  app: App,
  session: CommandSession,
  uri: Uri,
): Promise<Chosen> {
  const { containers, chosen } = await findContainers(session, uri);
  const own = containers.filter(({ standing }) => standing === 'own');
  const settled = own.length <= 1 || app.inspectors.documentOf(uri) !== undefined;
  const { id } = settled
    ? containers[chosen]
    : await pick(own.map(containerItem), { title: 'Which container?' });
  return useContainer(session, uri, id);
}

/** Runs `use` in a session on the file that has settled on its container. */
export function withContainer(
  app: App,
  uri: Uri,
  use: (session: CommandSession, chosen: Chosen) => Promise<void>,
): Promise<void> {
  return withSession(app, [uri], async (session) =>
    use(session, await chooseContainer(app, session, uri)),
  );
}
