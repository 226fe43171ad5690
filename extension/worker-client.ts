import { Uri, workspace } from 'vscode';
import { CARRIED_BYTE, SbxError, type Task } from '../core/common';
import type { HostApi } from './host-api';
import type { Platform, Thread } from './platform';
import { type ArgsOf, dispatchTo, Peer, type ResultOf } from './rpc';
import { isUri } from './worker/paths';
import type { WorkerApi } from './worker/service';
import { workspaceFiles } from './workspace-files';

export type WorkerListener = Partial<
  Pick<HostApi, 'status' | 'progress' | 'checked'> & { died(error: Error): void }
>;

/** The extension's end of one worker. No part of the codec is loaded before one is started. */
export class WorkerClient {
  private static readonly live = new Set<WorkerClient>();
  private readonly temporaries = new Set<string>();
  private readonly locks = new Set<string>();
  private readonly files = workspaceFiles(this.locks);
  private readonly started: Promise<{ peer: Peer<WorkerApi>; thread: Thread }>;
  private users = 1;
  private ended = false;

  constructor(
    private readonly platform: Platform,
    private readonly listener?: WorkerListener,
  ) {
    const host: HostApi = {
      ...this.files,
      status: (status) => listener?.status?.(status),
      progress: (progress) => listener?.progress?.(progress),
      checked: (group) => listener?.checked?.(group),
      temporary: (path) => void this.temporaries.add(path),
    };
    WorkerClient.live.add(this);
    this.started = platform
      .spawn(
        (reason) =>
          void this.end(
            new SbxError(
              'io',
              `The worker stopped unexpectedly (${reason}). Unfinished output was removed.`,
            ),
            true,
          ),
      )
      .then((thread) => ({ thread, peer: new Peer<WorkerApi>(thread, dispatchTo(host)) }));
  }

  /** Cancels every call and waits for it, so that no unfinished output is left. */
  static async endAll(): Promise<void> {
    await Promise.allSettled(
      [...WorkerClient.live].map(async (worker) => {
        await (await worker.started).peer.cancelAll();
        await worker.end(new SbxError('cancelled', 'Cancelled.'), false);
      }),
    );
  }

  pathOf(uri: Uri): string {
    const onDisk =
      this.platform.hasDisk && (uri.scheme === 'file' || uri.scheme === 'vscode-userdata');
    return onDisk ? uri.fsPath : uri.toString();
  }

  /** A Uri cannot hold the bytes of a name that is not UTF-8, so they show as in the Explorer. */
  uriOf(path: string): Uri {
    return isUri(path) ? Uri.parse(path) : Uri.file(path.replace(CARRIED_BYTE, '\ufffd'));
  }

  async call<K extends keyof WorkerApi>(
    method: K,
    args: ArgsOf<WorkerApi[K]>,
    task?: Task,
  ): Promise<ResultOf<WorkerApi[K]>> {
    return (await this.started).peer.call(method, args, task);
  }

  /** Keeps it running until a matching `release`, so that closing an editor ends no job. */
  retain(): this {
    this.users++;
    return this;
  }

  async release(): Promise<void> {
    if (--this.users > 0) return;
    await this.call('close', undefined).catch(() => undefined);
    await this.end(new SbxError('cancelled', 'Cancelled.'), false);
  }

  private async end(reason: Error, died: boolean): Promise<void> {
    if (this.ended) return;
    this.ended = true;
    WorkerClient.live.delete(this);
    const { peer, thread } = await this.started;
    await thread.terminate();
    for (const path of this.locks) this.files.unlock(path);
    if (died) {
      for (const path of this.temporaries)
        await workspace.fs
          .delete(Uri.file(path), { recursive: true })
          .then(undefined, () => undefined);
    }
    peer.close(reason);
    if (died) this.listener?.died?.(reason);
  }
}
