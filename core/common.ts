/**
 * What every front end may use: plain data, errors, words, and the format's arithmetic. It brings in
 * no codec, so the extension host and the page start quickly. It is not published.
 */
export { requireInteger, requireValid, wholeNumber } from './basics/arguments';
export { fromHex, isBlank, sameBytes, toHex, viewOf } from './basics/bytes';
export type { ArchiveReport } from './diagnosis/archive-report';
export { CELL_KINDS, type CellKind, codeOfKind } from './diagnosis/cell-kind';
export type { Finding } from './diagnosis/finding';
export type { RecoverReport } from './diagnosis/recover-report';
export type { RepairReport } from './diagnosis/repair-report';
export type { ContainerReport, InspectReport } from './diagnosis/report';
export type { Verdict } from './diagnosis/verdict';
export { codeOf, type ErrorCode, messageOf, planOutdated, SbxError } from './basics/errors';
export {
  blockSizeOf,
  extensionOf,
  hasParity,
  HEADER_SIZE,
  parseUid,
  SMALLEST_BLOCK,
  type Version,
  VERSIONS,
} from './format/block';
export { HASH_NAMES, HASHES, type HashName, parseHashName } from './format/hashes';
export {
  DEFAULT_GEOMETRY,
  describeShardChoices,
  Layout,
  MAX_BURST,
  requireBurst,
  requireShards,
  requireVersion,
  type Role,
  type Shards,
} from './format/layout';
export { fieldLabel, readFields, readMetadata } from './format/metadata';
export { nameFromBytes } from './format/name-bytes';
export { CONTAINER_NAME, nameText, posixFileName, safeFileName } from './format/names';
export { describeSequences } from './format/sequence-runs';
export { requireSplittable, shardFileName, shardStem } from './format/shard-names';
export {
  type Bytes,
  type ContainerFilter,
  type ContainerItem,
  type ContainerRows,
  type DiskCells,
  type FileLink,
  type FileRow,
  type FileRows,
  type FilesSummary,
  type Place,
  QUESTIONS,
  type Shape,
  type SourceItem,
  type Status,
  type Tab,
  type Target,
  type TreeState,
} from './inspection/questions';
export type { FileRequest } from './inspection/file-content';
export type { Depth } from './inspection/session';
export {
  alreadyExists,
  type EditedFile,
  type FileRef,
  type Files,
  findInput,
  freePath,
  type Listed,
  isTheInput,
  numberedPath,
  type OpenFile,
  withOpen,
} from './io/files';
export type { Input, Sink, Source } from './io/source';
export type { CheckedGroup } from './jobs/check';
export {
  isYetToList,
  listFoldersOnce,
  spareName,
  tellOfLeftovers,
  temporaryName,
} from './io/temporaries';
export type { EncodeOptions, EncodeReport } from './jobs/encode';
export type { ExtractReport } from './jobs/extract';
export {
  describeCost,
  describeGeometry,
  layoutFor,
  planProtection,
  type Protection,
  type ProtectionOptions,
} from './jobs/plan-protection';
export type { ProtectReport } from './jobs/protect';
export type { ProtectFolderReport } from './jobs/protect-folder';
export { fitGeometry } from './format/fit-geometry';
export type { MultiPass } from './jobs/shared/multi-pass';
export type { UpdateOptions, UpdateReport } from './jobs/update';
export { parseInteger, parseSize, readInteger, readSize } from './basics/parse';
export { type Range, RangeSet, upTo } from './basics/ranges';
export type { Outcome } from './recovery/assessment';
export type { AssessedSubject, Subject } from './recovery/subject';
export type { RepairPlan } from './repair/plan';
export type { Container, Hints } from './survey/container';
export type { FoundBlock } from './survey/find-blocks';
export type { SurveyOptions } from './survey/survey';
export { checkpoint, describeFailure, type Progress, type Task } from './basics/task';
export {
  asLatin1,
  CARRIED_BYTE,
  describeHole,
  formatNumber,
  formatOffset,
  formatSize,
  formatTime,
  INVISIBLE,
  plural,
  printable,
  printableJson,
} from './basics/text';
export type { SampleDamage } from './jobs/write-sample';
