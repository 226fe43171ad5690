/** Checks one file, and adds blkar's figures to the verdict. */
import {
  formatNumber,
  plural,
  type Range,
  RangeSet,
  readMetadata,
  SbxError,
  type Source,
  type Subject,
  type Task,
} from '../../core/common';
import { hashAsStored, lacksMetadata, verdictOf } from '../../core/inspection';
import { inspect, passesCheck } from '../../core/jobs';
import { hashText, preamble } from '../blkar/json';
import { hasRange, resolveBlocks } from '../blkar/range';
import {
  firstContainer,
  namesReference,
  noReference,
  openView,
  type ReferenceFlags,
} from '../blkar/reference';
import { countValid, surveyFailures } from '../blkar/tally';
import type { CommonFlags, Result, Run } from '../run';
import { findingLines } from '../terminal';

export interface CheckFlags extends CommonFlags, ReferenceFlags {
  reportBlank?: boolean;
  hash?: boolean;
  hashOnly?: boolean;
}

async function checkBlocks(
  { container }: Subject,
  range: Range,
  flags: CheckFlags,
  task: Task,
): Promise<{ stats: object; failedAt: number[]; faults: number }> {
  const { layout, health, placement, reader } = container;
  const { blockSize } = layout;
  const valid = countValid(container, range);
  const { blank, spoiled } = await surveyFailures(container, range, task);
  const failed = flags.reportBlank ? blank.union(spoiled) : spoiled;
  const first = Math.round((range[0] - placement.origin) / blockSize);
  const zeroed = new RangeSet([...blank].map(([from, to]) => [first + from, first + to]));
  const zeroedInUse = zeroed.size - zeroed.without(health.missing).size;
  const pastEnd = Math.floor((reader.media.size - placement.origin) / blockSize);
  const stats = {
    blockSizeUsedInChecking: blockSize,
    numberOfBlocksProcessed: (range[1] - range[0]) / blockSize,
    numberOfBlocksPassedCheckMetadata: valid.metadata,
    numberOfBlocksPassedCheckData: valid.data + valid.parity,
    numberOfBlocksFailedCheck: failed.size,
    numberOfBlocksZeroed: zeroedInUse,
    numberOfBlocksCutOff: hasRange(flags)
      ? 0
      : new RangeSet(health.missing.within(pastEnd, Infinity)).size,
  };
  const failedAt = flags.verbose ? [...failed.values()].map((index) => index * blockSize) : [];
  return { stats, failedAt, faults: spoiled.size + zeroedInUse };
}

/** blkar compares the first metadata copy with the data blocks as they are stored. */
async function checkHash(subject: Subject, task: Task): Promise<object> {
  const { container } = subject;
  const { metadataVariants, metadata } = container;
  const recorded = metadataVariants[0]
    ? readMetadata(metadataVariants[0].block).hash
    : metadata?.fields.hash;
  if (!recorded) throw new SbxError('wrong-state', 'The container stores no hash to check.');
  const digest = await hashAsStored(subject, recorded, task);
  return {
    recordedHash: hashText(recorded.name, recorded.digest),
    hashOfStoredData: digest
      ? hashText(recorded.name, digest)
      : 'Error : Failed to decode data block',
  };
}

function nextStep(subject: Subject, file: Source): string | undefined {
  const { container, assessment } = subject;
  if (container.isSplit) return 'Check the shards together, by naming them all.';
  const verdict = verdictOf(subject);
  if (verdict === 'healthy') return assessment || !container.hash ? undefined : '--hash checks it.';
  if (verdict === 'damaged') return 'sbx recover gets back what is left.';
  if (lacksMetadata(subject))
    return 'sbx recover gets the content back. Encode it again to have whole metadata.';
  return file.evidence || !container.placement.startsSource
    ? 'sbx recover gets the content back, and sbx repair --out a whole container.'
    : 'sbx repair puts it right, in place or with --out in a copy.';
}

export async function checkOne(
  { task, elapsed }: Run,
  flags: CheckFlags,
  file: Source,
): Promise<Result> {
  const view =
    hasRange(flags) || namesReference(flags) ? await openView(file, flags, task) : undefined;
  const source = view?.source ?? file;
  const options = view?.options ?? { ...task, burst: flags.burst };
  const hashing = Boolean(flags.hash || flags.hashOnly);
  const subjects: Subject[] = [];
  const onRead = (read: Subject): void => void subjects.push(read);
  const report = hasRange(flags)
    ? undefined
    : await inspect([source], { ...options, verify: hashing, onRead });
  if (report?.verdict === 'not-a-container') throw noReference(report.summary);
  // blkar's figures are of the first container, and count the bytes of the file as they lie.
  const isAsItLies = subjects[0] && !subjects[0].survey.media.parts[0].undoneShift;
  const subject = isAsItLies ? subjects[0] : await firstContainer(source, options);
  const { container } = subject;
  const range = resolveBlocks(flags, file.size, container.layout.blockSize);
  const blocks = flags.hashOnly ? undefined : await checkBlocks(subject, range, flags, task);
  const stats = {
    sbxVersion: container.version,
    ...(blocks && { ...blocks.stats, timeElapsedForBlockCheck: elapsed() }),
    ...(hashing && { ...(await checkHash(subject, task)), timeElapsedForHashing: elapsed() }),
    timeElapsed: elapsed(),
  };
  const json = {
    ...preamble(container, flags.verbose, hashing),
    ...(flags.verbose && blocks && { blocksFailed: blocks.failedAt.map((pos) => ({ pos })) }),
    stats,
  };
  if (!report) {
    const count = plural((range[1] - range[0]) / container.layout.blockSize, 'block');
    const tally = `${count} from byte ${formatNumber(range[0])}: ${formatNumber(blocks!.faults)} damaged`;
    return {
      json,
      attention: blocks!.faults > 0 ? [`${file.name}: ${tally}`] : [],
      lines: [tally, ...blocks!.failedAt.map((pos) => `  at byte ${formatNumber(range[0] + pos)}`)],
      damaged: blocks!.faults > 0,
    };
  }
  const { verdict, summary, findings } = report;
  const isOneOfSeveral = subjects.length > 1;
  const damaged = !passesCheck(report, hashing);
  return {
    json: { ...json, verdict, summary, findings },
    attention: damaged ? [`${file.name}: ${summary}`] : [],
    lines: isOneOfSeveral
      ? [summary, 'sbx inspect tells of each, and sbx recover -o FOLDER/ gets them back.']
      : [summary, ...findingLines(findings), nextStep(subjects[0], file)],
    damaged,
  };
}
