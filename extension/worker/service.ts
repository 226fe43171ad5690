import type { Files } from '../../core/common';
import type { HostApi } from '../host-api';
import { dispatchTo, Peer, type Port } from '../rpc';
import { fileJobs } from './file-jobs';
import { isUri } from './paths';
import { sessionService } from './session-service';
import { virtualFiles } from './virtual-files';

export type WorkerApi = ReturnType<typeof sessionService> & ReturnType<typeof fileJobs>;

/** Answers the extension. Paths go to `disk`, where there is one, and URIs back to VS Code. */
export function serve(port: Port, disk?: (onTemporary: (path: string) => void) => Files): void {
  const host: Peer<HostApi> = new Peer(port, (...call) => dispatch(...call));
  const virtual = virtualFiles(host);
  const local = disk?.((path) => host.tell('temporary', path)) ?? virtual;
  const at = (path: string): Files => (isUri(path) ? virtual : local);
  const files: Files = {
    folders: local.folders,
    open: (path) => at(path).open(path),
    edit: (path) => at(path).edit(path),
    create: (path, options) => at(path).create(path, options),
    scratch: (name) => at(name).scratch(name),
    appendFolder: (folder, input, task) => at(folder).appendFolder(folder, input, task),
    journalStore: (path) => at(path).journalStore(path),
    canonicalPath: (path) => at(path).canonicalPath(path),
    makeFolder: (path) => at(path).makeFolder(path),
    childPath: (folder, name) => at(folder).childPath(folder, name),
    allowsName: (folder, name) => at(folder).allowsName(folder, name),
    exists: (path) => at(path).exists(path),
    identify: (path) => at(path).identify(path),
    isWritable: (path) => at(path).isWritable(path),
    changedAt: (path) => at(path).changedAt(path),
    list: (path) => at(path).list(path),
    neighbours: (path) => at(path).neighbours(path),
    namesBeside: (path) => at(path).namesBeside(path),
    pathBeside: (path, name) => at(path).pathBeside(path, name),
  };
  const dispatch = dispatchTo<WorkerApi>({
    ...sessionService(files, {
      status: (status) => host.tell('status', status),
      progress: (progress) => host.tell('progress', progress),
    }),
    ...fileJobs(files, (group) => host.tell('checked', group)),
  });
}
