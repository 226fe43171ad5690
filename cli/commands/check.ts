import { type Command, Option } from 'commander';
import {
  formatNumber,
  type InspectReport,
  plural,
  type Range,
  RangeSet,
  readMetadata,
  SbxError,
  type Source,
  type Subject,
  type Task,
  withOpen,
} from '../../core/common';
import { diskFiles, onDisk } from '../../core/disk';
import {
  hashAsStored,
  lacksMetadata,
  ownContainers,
  shardOf,
  summarize,
  verdictOf,
} from '../../core/inspection';
import { examine, inspect } from '../../core/jobs';
import { hashText, preamble } from '../blkar/json';
import { hasRange, resolveBlocks } from '../blkar/range';
import {
  addReference,
  firstContainer,
  namesReference,
  openView,
  type ReferenceFlags,
} from '../blkar/reference';
import { countValid, surveyFailures } from '../blkar/tally';
import { tryEach } from '../each-input';
import { addCommand, addKnownBurst, addQuiet } from '../flags';
import { type CommonFlags, perform, type Result, type Run } from '../run';
import { withOpened } from '../sources';
import { findingLines } from '../terminal';
import { inspectResult } from './inspect';

interface Flags extends CommonFlags, ReferenceFlags {
  reportBlank?: boolean;
  hash?: boolean;
  hashOnly?: boolean;
}

async function checkBlocks(
  { container }: Subject,
  range: Range,
  flags: Flags,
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

/** An unfinished encode has whole blocks, but only a placeholder where its hash should be. */
function fails(
  { verdict, findings }: Pick<InspectReport, 'verdict' | 'findings'>,
  hashing?: boolean,
): boolean {
  const unfinished = findings.some(({ kind }) => kind === 'unfinished');
  return verdict !== 'healthy' || Boolean(hashing && unfinished);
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

/** Of a container that stores no hash, --hash has proved nothing. */
function lacksHash({ containers }: InspectReport): boolean {
  return containers.some(({ standing, hash }) => standing === 'own' && !hash);
}

async function checkOne({ task, elapsed }: Run, flags: Flags, file: Source): Promise<Result> {
  const view =
    hasRange(flags) || namesReference(flags) ? await openView(file, flags, task) : undefined;
  const subject = await firstContainer(
    view?.source ?? file,
    view?.options ?? { ...task, burst: flags.burst },
  );
  const { container } = subject;
  const range = resolveBlocks(flags, file.size, container.layout.blockSize);
  const hashing = Boolean(flags.hash || flags.hashOnly);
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
  if (blocks && hasRange(flags)) {
    const count = plural((range[1] - range[0]) / container.layout.blockSize, 'block');
    const tally = `${count} from byte ${formatNumber(range[0])}: ${formatNumber(blocks.faults)} damaged`;
    return {
      json,
      attention: blocks.faults > 0 ? [`${file.name}: ${tally}`] : [],
      lines: [tally, ...blocks.failedAt.map((pos) => `  at byte ${formatNumber(range[0] + pos)}`)],
      damaged: blocks.faults > 0,
    };
  }
  // blkar's figures are of one container. The verdict must not pass over the others in the file.
  const isOneOfSeveral = !view && ownContainers(subject.survey).length > 1;
  const options = { ...task, verify: hashing };
  const { findings, verdict, summary } = isOneOfSeveral
    ? await inspect(subject, options)
    : {
        findings: await examine(subject, options),
        verdict: verdictOf(subject),
        summary: summarize(subject),
      };
  const damaged = fails({ verdict, findings }, hashing);
  return {
    json: { ...json, verdict, summary, findings },
    attention: damaged ? [`${file.name}: ${summary}`] : [],
    lines: isOneOfSeveral
      ? [summary, 'sbx inspect tells of each, and sbx recover -o FOLDER/ gets them back.']
      : [summary, ...findingLines(findings), nextStep(subject, file)],
    damaged,
  };
}

/** With --quiet there is no other line to say which file a wildcard stood for. */
function naming(path: string, error: unknown): unknown {
  return error instanceof SbxError && ['not-a-container', 'wrong-state'].includes(error.code)
    ? new SbxError(error.code, `${path}: ${error.message}`)
    : error;
}

async function checkTogether(
  run: Run,
  paths: string[],
  failed: Map<string, SbxError>,
  verify: boolean,
): Promise<Result> {
  const report = await withOpened(paths, run, (sources) =>
    inspect(sources, { ...run.task, verify }),
  );
  const result = inspectResult(run, report, paths, failed);
  const unfinished = report.findings.filter(({ kind }) => verify && kind === 'unfinished');
  return {
    ...result,
    attention: [
      ...(result.attention ?? []),
      ...unfinished.map(({ uid, message }) => `${uid}: ${message}`),
    ],
    damaged: result.damaged || fails(report, verify),
  };
}

async function checkApart(run: Run, paths: string[], verify: boolean): Promise<Result> {
  const named = paths.map((path) => onDisk(path));
  const checked = new Map<string, InspectReport>();
  async function check([source]: Source[]): Promise<InspectReport> {
    const report = await inspect([source], { ...run.task, verify });
    for (const path of source.evidence?.files ?? []) checked.set(path, report);
    return report;
  }
  // The segments of one image share its verdict.
  const { done, failed } = await tryEach(
    paths,
    async (path) => checked.get(path) ?? withOpened([path], run, check, named),
  );
  const line = ([file, { summary }]: [string, InspectReport]): string => `${file}: ${summary}`;
  const attention = [...done]
    .filter(([, report]) => fails(report, verify) || (verify && lacksHash(report)))
    .map(line);
  const results = paths.map((file) => ({
    file,
    ...(done.get(file) ?? { verdict: null, ...run.describeFailure(failed.get(file)) }),
  }));
  return {
    json: { results },
    lines: [...done].map(line),
    attention,
    damaged: [...done.values()].some((report) => fails(report, verify)),
    failures: [...failed.values()],
  };
}

/** Shards are checked together. Other files are checked apart, so that no copy covers for another. */
async function checkSeveral(run: Run, paths: string[], verify: boolean): Promise<Result> {
  const { done, failed } = await tryEach(paths, (path) =>
    withOpen(diskFiles, [path], async ([file]) => (await shardOf(file)) !== undefined),
  );
  return [...done.values()].includes(true)
    ? checkTogether(run, [...done.keys()], failed, verify)
    : checkApart(run, paths, verify);
}

export function addCheck(program: Command): void {
  const command = addCommand(
    program,
    'check <infile...>',
    "Check every block's CRC. Several files are checked one by one, or together if they are shards.",
    [
      'sbx check photos.tar.ecsbx --hash',
      'sbx check /mnt/*/photos.tar.*-of-12.ecsbx',
      'sbx check --quiet --hash backup/*.ecsbx',
    ],
  );
  const ranges = ['from', 'skipTo', 'toInc', 'toExc'];
  addReference(addKnownBurst(addQuiet(command)))
    .addOption(
      new Option('--hash', 'check the content against the stored hash too').conflicts(ranges),
    )
    .addOption(new Option('--hash-only', 'report only on the hash').conflicts([...ranges, 'hash']))
    .option('--report-blank', 'count blank blocks as failed, gaps too')
    .option('--no-meta', 'take the first valid block of any kind as the reference')
    .option('-v, --verbose', 'add the reference block and the failed blocks to the JSON');

  perform(command, (run, flags: Flags, paths: string[]) => {
    if (paths.length === 1)
      return withOpened(paths, run, ([file]) => checkOne(run, flags, file)).catch(
        (error: unknown) => {
          throw flags.quiet && !flags.json ? naming(paths[0], error) : error;
        },
      );
    if (hasRange(flags) || namesReference(flags))
      throw new SbxError('bad-argument', 'A range can only be taken from one file.');
    return checkSeveral(run, paths, Boolean(flags.hash || flags.hashOnly));
  });
}
