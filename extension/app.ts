import type { ExtensionContext, Uri } from 'vscode';
import { Codec } from './codec';
import { CommandSession } from './command-session';
import type { ContentProvider } from './content-provider';
import type { Inspectors } from './editor/inspectors';
import type { Platform } from './platform';
import type { Verdicts } from './verdicts';

/** What the commands share. */
export interface App {
  context: ExtensionContext;
  platform: Platform;
  inspectors: Inspectors;
  verdicts: Verdicts;
  contents: ContentProvider;
}

/** What it takes to get a session. */
export type Workers = Pick<App, 'platform' | 'inspectors'>;

async function using<T>(codec: Codec, use: (codec: Codec) => Promise<T>): Promise<T> {
  try {
    return await use(codec);
  } finally {
    void codec.release();
  }
}

export function withCodec<T>({ platform }: Workers, use: (codec: Codec) => Promise<T>): Promise<T> {
  return using(new Codec(platform), use);
}

/**
 * A session on the files. An open inspector lends its own, so that its scan, its
 * password, its burst level and its choice of container all count.
 */
export function withSession<T>(
  app: Workers,
  uris: Uri[],
  use: (session: CommandSession) => Promise<T>,
): Promise<T> {
  const open = uris.length === 1 ? app.inspectors.documentOf(uris[0]) : undefined;
  if (open) return using(open.codec.retain(), (codec) => use(new CommandSession(codec)));
  return withCodec(app, async (codec) => {
    await codec.call('open', { paths: uris.map((uri) => codec.pathOf(uri)) });
    return use(new CommandSession(codec));
  });
}
