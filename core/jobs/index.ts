/** The jobs, for the command and the extension. `core/index.ts` publishes most of them. */
export { copyRange } from './copy-range';
export { decode, decodeMore } from './decode';
export { encode } from './encode';
export { exportReport } from './export-report';
export { finishRepair } from './finish-repair';
export { examine, inspect } from './inspect';
export { openContent } from './open-content';
export { protect } from './protect';
export { recover } from './recover';
export { recoverAll } from './recover-all';
export { repair } from './repair';
export { repairCopy } from './repair-copy';
export { rescueToFolder } from './rescue-to-folder';
export { encodeShards, rebuildShards, requireEnoughShards, split } from './shards';
export { outputLayout, sort, sortLosesMetadata, sortMore } from './sort';
export { undoRepair } from './undo-repair';
export { update } from './update';
export { writeSample } from './write-sample';
