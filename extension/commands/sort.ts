import {
  CONTAINER_NAME,
  DEFAULT_GEOMETRY,
  extensionOf,
  hasParity,
  plural,
} from '../../core/common';
import type { App } from '../app';
import { withContainer } from '../ui/containers';
import { notify } from '../ui/messages';
import { askBurst } from '../ui/presets';
import { askOutput, freeUri } from '../ui/prompts';
import { target } from '../ui/targets';
import { nameOf } from '../workspace-files';
import { openInspector } from './inspect';

export async function sort(app: App, args: unknown[]): Promise<void> {
  const uri = await target(app, args, 'Container or rescued blocks to sort');
  await withContainer(app, uri, async (session, { report }) => {
    const newBurst = hasParity(report.version)
      ? await askBurst(report.burst?.level ?? DEFAULT_GEOMETRY.burst)
      : undefined;
    const name = `${nameOf(uri).replace(CONTAINER_NAME, '')}.sorted${extensionOf(report.version)}`;
    const { uri: sorted, ...output } = await askOutput(
      session,
      'Save the sorted container',
      await freeUri(uri, name),
    );
    const { written, missing, metadataLost } = await session.run(`Sorting ${nameOf(uri)}`, 'sort', {
      output,
      newBurst,
    });
    const rest = missing
      ? ` ${plural(missing, 'block')} not found: Repair may rebuild what is missing.`
      : '';
    const metadata = metadataLost
      ? ' The metadata is damaged, and was left out: Recover can write a container with what is sure of it.'
      : '';
    notify(
      missing || metadataLost ? 'warning' : 'info',
      `Wrote ${nameOf(sorted)}: ${plural(written, 'block')} in order.${rest}${metadata}`,
      { Inspect: () => openInspector(sorted) },
    );
  });
}
