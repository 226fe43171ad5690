/** `seqbox-inspector`. See docs/library.md. Everything here is a promise, so it is kept small. */
export type { Finding } from './diagnosis/finding';
export type { RecoverReport } from './diagnosis/recover-report';
export type { RepairReport } from './diagnosis/repair-report';
export type { ContainerReport, InspectReport } from './diagnosis/report';
export type { Verdict } from './diagnosis/verdict';
export { type ErrorCode, SbxError } from './errors';
export type { Version } from './format/block';
export type { HashName } from './format/hashes';
export { MemoryFile } from './io/memory';
export type { Editable, Input, Sink, Source } from './io/source';
export { encode, type EncodeOptions, type EncodeReport } from './jobs/encode';
export { inspect, type InspectOptions } from './jobs/inspect';
export { type Content, LostContentError, openContent } from './jobs/open-content';
export { planProtection, type Protection, type ProtectionOptions } from './jobs/plan-protection';
export { protect, type ProtectOptions, type ProtectReport } from './jobs/protect';
export { recover } from './jobs/recover';
export { recoverAll } from './jobs/recover-all';
export { repair, type RepairOptions } from './jobs/repair';
// `rebuild` is the name that `repairCopy` was released under.
export { repairCopy as rebuild, repairCopy } from './jobs/repair-copy';
export { rescue, type RescueOptions, type RescueProgress, type RescueReport } from './jobs/rescue';
export { encodeShards, rebuildShards, split } from './jobs/shards';
export { sort, type SortOptions, type SortReport } from './jobs/sort';
export { undoRepair } from './jobs/undo-repair';
export { update, type UpdateOptions, type UpdateReport } from './jobs/update';
export type { Outcome } from './recovery/assessment';
export type { SurveyOptions } from './survey/survey';
export type { Progress, Task } from './task';
