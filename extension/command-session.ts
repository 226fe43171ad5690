import type { Uri } from 'vscode';
import type { Task } from '../core/common';
import type { WorkerClient } from './worker-client';
import type { ArgsOf, ResultOf } from './rpc';
import { withProgress } from './ui/messages';
import type { ArchiveJobs } from './worker/archive-jobs';
import type { ContainerJobs } from './worker/container-jobs';

type Jobs = ContainerJobs & ArchiveJobs;

/**
 * One command's use of a session. Others may share the session, and choose another container while
 * a dialog is open, so every job names the one that the command has settled on.
 */
export class CommandSession {
  container?: string;

  constructor(readonly worker: WorkerClient) {}

  pathOf(uri: Uri): string {
    return this.worker.pathOf(uri);
  }

  uriOf(path: string): Uri {
    return this.worker.uriOf(path);
  }

  call<K extends keyof Jobs>(
    method: K,
    args: ArgsOf<Jobs[K]>['args'],
    task?: Task,
  ): Promise<ResultOf<Jobs[K]>> {
    const request = { container: this.container, args };
    return this.worker.call(method, request as never, task) as Promise<never>;
  }

  /** A call under a notification that shows its progress, and can cancel it. */
  run<K extends keyof Jobs>(
    title: string,
    method: K,
    args: ArgsOf<Jobs[K]>['args'],
  ): Promise<ResultOf<Jobs[K]>> {
    return withProgress(title, (task) => this.call(method, args, task));
  }
}
