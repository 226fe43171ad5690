/** Files on disk, for the front ends that run in Node. `core/node.ts` publishes a part of it. */
export { identityOf, permissionsOf } from './io/node/disk-file';
export { createDiskFiles, diskFiles } from './io/node/files';
export { systemPath } from './io/node/fs';
export { withSpooled } from './io/node/spool';
export { explain } from './io/node/system-errors';
export { onDisk } from './node';
