/** Files on disk, for the front ends that run in Node. `core/node.ts` publishes a part of it. */
export { identityOf } from './io/node/disk-file';
export { createDiskFiles, diskFiles } from './io/node/files';
export { explain } from './io/node/system-errors';
export { onDisk } from './node';
