import { SbxError, shardFileName, shardStem } from '../../core/common';
import type { App } from '../app';
import { withSession } from '../workers';
import { chooseContainer } from '../ui/containers';
import { notify } from '../ui/messages';
import { askOutput, freeUri, pick } from '../ui/prompts';
import { targets } from '../ui/targets';
import { nameOf } from '../workspace-files';

export async function rebuildShard(app: App, args: unknown[]): Promise<void> {
  const uris = await targets(app, args, { title: 'The shards that are left', many: true });
  const [uri] = uris;
  await withSession(app, uris, async (session) => {
    const { shardSet, summary } = (await chooseContainer(app, session, uri)).report;
    if (!shardSet)
      throw new SbxError(
        'bad-argument',
        `${nameOf(uri)} is not a shard. Split into Shards makes them.`,
      );
    if (shardSet.rebuildFrom.length === 0)
      throw new SbxError(
        'not-enough-shards',
        `${summary}. Select the other shards too, or put them in one folder.`,
      );
    const total = shardSet.shards.length;
    const wanting = shardSet.shards
      .filter(({ state }) => state !== 'good')
      .map(({ shard, state }) => ({ shard, label: `Shard ${shard}`, description: state }));
    if (wanting.length === 0) return notify('info', `All ${total} shards are here and whole.`);

    const { shard } =
      wanting.length === 1 ? wanting[0] : await pick(wanting, { title: 'Which shard?' });
    const { uri: written, ...output } = await askOutput(
      session,
      `Save shard ${shard}`,
      await freeUri(uri, shardFileName(shardStem(nameOf(uri)), shard, total), '.rebuilt'),
    );
    await session.run(`Rebuilding shard ${shard}`, 'rebuildShard', { output, shard });
    notify(
      'info',
      `Wrote ${nameOf(written)}, identical to shard ${shard} as it was first written.`,
    );
  });
}
