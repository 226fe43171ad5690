/** `seqbox-inspector`. See docs/library.md. Everything here is a promise, so it is kept small. */
import type { Sink, Source } from './io/source';
import * as content from './operations/open-content';
import * as rebuilding from './operations/rebuild';
import * as recovering from './operations/recover';
import * as shards from './operations/shards';
import * as sorting from './operations/sort';
import type { SurveyOptions } from './survey/survey';

export type { Finding } from './diagnosis/finding';
export type { ContainerReport } from './diagnosis/report';
export type { Verdict } from './diagnosis/verdict';
export { type ErrorCode, SbxError } from './errors';
export { MemoryFile } from './io/memory';
export type { Editable, Input, Sink, Source } from './io/source';
export { encode, type EncodeOptions, type EncodeReport } from './operations/encode';
export { inspect, type InspectOptions, type InspectReport } from './operations/inspect';
export { type Content, LostContentError } from './operations/open-content';
export { planProtection, type Protection, type ProtectionOptions } from './operations/protection';
export type { RecoverReport } from './operations/recover';
export { repair, type RepairOptions, type RepairReport } from './operations/repair';
export { rescue, type RescueOptions, type RescueReport } from './operations/rescue';
export { encodeShards } from './operations/shards';
export type { SortOptions, SortReport } from './operations/sort';
export { undoRepair } from './operations/undo';
export { update, type UpdateOptions, type UpdateReport } from './operations/update';
export type { Outcome } from './recovery/assessment';
export type { SurveyOptions } from './survey/survey';
export type { Progress, Task } from './task';

// Inside the project these also take a container that is surveyed already. That stays private.
type Writing<To, Options, Report> = (
  sources: readonly Source[],
  to: To,
  options?: Options,
) => Promise<Report>;

/** Writes the best content that the bytes allow. The sources are only read. */
export const recover: Writing<Sink, SurveyOptions, recovering.RecoverReport> = recovering.recover;
/** Writes a whole container, in order and healed. */
export const rebuild: Writing<Sink, sorting.SortOptions, recovering.RecoverReport> =
  rebuilding.rebuild;
/** Puts the valid blocks in order, and rebuilds nothing. */
export const sort: Writing<Sink, sorting.SortOptions, sorting.SortReport> = sorting.sort;
/** Writes one shard to each sink. */
export const split: Writing<readonly Sink[], SurveyOptions, recovering.RecoverReport> =
  shards.split;
/** Writes some shards again. The keys count from 1. */
export const rebuildShards: Writing<
  ReadonlyMap<number, Sink>,
  SurveyOptions,
  recovering.RecoverReport
> = shards.rebuildShards;
/** Reads the content in place. */
export const openContent: (
  sources: readonly Source[],
  options?: SurveyOptions,
) => Promise<content.Content> = content.openContent;
