/** How a command gets a worker, or a session in one. */
import type { Uri } from 'vscode';
import { CommandSession } from './command-session';
import type { Inspectors } from './editor/inspectors';
import type { Platform } from './platform';
import { WorkerClient, type WorkerListener } from './worker-client';

/** What it takes to get a session. */
export interface Workers {
  platform: Platform;
  inspectors: Inspectors;
}

async function using<T>(
  worker: WorkerClient,
  use: (worker: WorkerClient) => Promise<T>,
): Promise<T> {
  try {
    return await use(worker);
  } finally {
    void worker.release();
  }
}

export function withWorker<T>(
  { platform }: Workers,
  use: (worker: WorkerClient) => Promise<T>,
  listener?: WorkerListener,
): Promise<T> {
  return using(new WorkerClient(platform, listener), use);
}

/**
 * A session on the files. An open inspector shares its own, so that its scan, its
 * password, its burst level and its choice of container all count.
 */
export function withSession<T>(
  app: Workers,
  uris: Uri[],
  use: (session: CommandSession) => Promise<T>,
): Promise<T> {
  const open = uris.length === 1 ? app.inspectors.documentOf(uris[0]) : undefined;
  if (open) return using(open.worker.retain(), (worker) => use(new CommandSession(worker)));
  return withWorker(app, async (worker) => {
    await worker.call('open', { paths: uris.map((uri) => worker.pathOf(uri)) });
    return use(new CommandSession(worker));
  });
}
