import type { QuickPickItem, Uri } from 'vscode';
import type { ContainerReport } from '../../core/diagnosis/report';
import { SbxError } from '../../core/errors';
import { requireShards, type Shards } from '../../core/format/layout';
import { parseInteger } from '../../core/parse';
import { formatSize } from '../../core/text';
import type { App } from '../app';
import type { Codec } from '../codec';
import type { ContainerItem, Status } from '../protocol';
import { nameOf } from '../workspace-files';
import { plain, withProgress } from './messages';
import { answered, ask, askPassword, confirm, pick } from './prompts';

export type Chosen = Status & { report: ContainerReport };

export function containerItem({
  index,
  uid,
  name,
  contentSize,
  verdict,
  completeness,
}: ContainerItem): QuickPickItem & { index: number } {
  const facts = [
    contentSize === null ? undefined : formatSize(contentSize),
    `${Math.floor(completeness * 100)}% of its blocks`,
    verdict,
  ];
  return {
    index,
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

function scan(codec: Codec, uri: Uri): Promise<Status> {
  return withProgress(nameOf(uri), (task) => codec.call('settledStatus', 'scanned', task));
}

/** Waits for the scan. If it finds nothing, offers to take a password. */
export async function findContainers(codec: Codec, uri: Uri): Promise<Chosen> {
  for (;;) {
    const status = await scan(codec, uri);
    if (status.report) return status as Chosen;
    await confirm(nameOf(uri), [`${status.headline}.`], 'Enter Password…');
    await codec.call('setPassword', answered(await askPassword()));
  }
}

/** Makes `index` the session's container, and asks for its shard counts if nothing tells them. */
export async function useContainer(codec: Codec, uri: Uri, index: number): Promise<Chosen> {
  await codec.call('chooseContainer', index);
  const status = await findContainers(codec, uri);
  if (status.report.shardBasis !== 'unknown') return status;
  const prompt =
    'Every metadata copy is gone, and the blocks do not show how many of a set are data and how many parity';
  await codec.call('hint', {
    shards: await ask(
      { title: 'Data + parity shards', prompt, placeHolder: '10 + 2' },
      parseShards,
    ),
  });
  return findContainers(codec, uri);
}

/** The container that a command is to work on. An open inspector has made that choice already. */
export async function chooseContainer(app: App, codec: Codec, uri: Uri): Promise<Chosen> {
  const { containers, chosen = 0 } = await findContainers(codec, uri);
  const own = containers.filter(({ standing }) => standing === 'own');
  const settled = own.length <= 1 || app.inspectors.documentOf(uri) !== undefined;
  return useContainer(
    codec,
    uri,
    settled ? chosen : (await pick(own.map(containerItem), { title: 'Which container?' })).index,
  );
}
