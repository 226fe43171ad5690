import type { Files } from '../../core/common';
import type { HostApi } from '../host-api';
import { dispatchTo, Peer, type Port } from '../rpc';
import { fileJobs } from './file-jobs';
import { isUri } from './paths';
import { sessionService } from './session-service';
import { virtualFiles } from './virtual-files';

export type WorkerApi = ReturnType<typeof sessionService> & ReturnType<typeof fileJobs>;

type Method = Exclude<keyof Files, 'folders'>;
/** Every method of Files takes a path or a URI first. */
type ByPath = Record<Method, (path: string, ...rest: never[]) => unknown>;

function routed(local: Files, virtual: Files): Files {
  const at = (path: string): ByPath => (isUri(path) ? virtual : local);
  const methods = (Object.keys(virtual) as Method[]).map((name) => [
    name,
    (path: string, ...rest: never[]) => at(path)[name](path, ...rest),
  ]);
  return { ...Object.fromEntries(methods), folders: local.folders };
}

/** Answers the extension. Paths go to `disk`, where there is one, and URIs back to VS Code. */
export function serve(port: Port, disk?: (onTemporary: (path: string) => void) => Files): void {
  const host: Peer<HostApi> = new Peer(port, (...call) => dispatch(...call));
  const virtual = virtualFiles(host);
  const local = disk?.((path) => host.tell('temporary', path)) ?? virtual;
  const files = routed(local, virtual);
  const dispatch = dispatchTo<WorkerApi>({
    ...sessionService(files, {
      status: (status) => host.tell('status', status),
      progress: (progress) => host.tell('progress', progress),
    }),
    ...fileJobs(files, (group) => host.tell('checked', group)),
  });
}
