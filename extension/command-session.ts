import type { Uri } from 'vscode';
import type { Task } from '../core/task';
import type { Codec } from './codec';
import type { ArgsOf, ResultOf } from './rpc';
import type { ContainerJobs } from './worker/container-jobs';

/**
 * One command's use of a session. Others may share the session, and choose another container while
 * a dialog is open, so every job names the one that the command has settled on.
 */
export class CommandSession {
  container?: string;

  constructor(readonly codec: Codec) {}

  pathOf(uri: Uri): string {
    return this.codec.pathOf(uri);
  }

  uriOf(path: string): Uri {
    return this.codec.uriOf(path);
  }

  call<K extends keyof ContainerJobs>(
    method: K,
    args: ArgsOf<ContainerJobs[K]>['args'],
    task?: Task,
  ): Promise<ResultOf<ContainerJobs[K]>> {
    const request = { container: this.container, args };
    return this.codec.call(method, request as never, task) as Promise<never>;
  }
}
