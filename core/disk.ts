/** Files on disk, for the front ends that run in Node. `core/node.ts` publishes a part of it. */
export { createDiskFiles, diskFiles } from './io/node/files';
export { identityOf, leadsTo, permissionsOf } from './io/node/identity';
export { systemPath } from './io/node/paths';
export { explain } from './io/node/system-errors';
export { expandWildcards } from './io/node/wildcards';
export { onDisk } from './node';
