import type { Uri } from 'vscode';
import { CONTAINER_NAME } from '../../core/common';
import type { App } from '../app';
import type { CommandSession } from '../command-session';
import { withContainer } from '../ui/containers';
import { notifyOutcome } from '../ui/messages';
import { askOutput, freeUri } from '../ui/prompts';
import { target } from '../ui/targets';
import { nameOf } from '../workspace-files';

/** The stored name, else the container's own without its extension, else one made from the UID. */
export async function contentName(session: CommandSession, uri: Uri): Promise<string> {
  const { stored, fallback } = await session.call('names', undefined);
  return (
    stored ??
    ((CONTAINER_NAME.test(nameOf(uri)) && nameOf(uri).replace(CONTAINER_NAME, '')) || fallback)
  );
}

/** Asks where to, and writes the content of the session's container there. */
export async function saveContent(session: CommandSession, uri: Uri): Promise<void> {
  const { path, overwrite } = await askOutput(
    session,
    'Save the content',
    await freeUri(uri, await contentName(session, uri), '.recovered'),
  );
  const report = await session.run(`Decoding ${nameOf(uri)}`, 'recover', { path, overwrite });
  notifyOutcome(session.uriOf(report.path), report);
}

export async function decode(app: App, args: unknown[]): Promise<void> {
  const uri = await target(app, args, 'Container to decode');
  await withContainer(app, uri, (session) => saveContent(session, uri));
}
