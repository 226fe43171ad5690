import type { Command } from 'commander';
import {
  type ContainerReport,
  describeHole,
  type Finding,
  formatNumber,
  formatSize,
  formatTime,
  HASHES,
  type InspectReport,
  type SbxError,
  withOpen,
} from '../../core/common';
import { diskFiles } from '../../core/disk';
import { exportReport, inspect, ownFailure } from '../../core/jobs';
import {
  addCommand,
  addForce,
  addQuiet,
  addSurvey,
  type SurveyFlags,
  surveyOptions,
} from '../flags';
import { addReport, type ReportFlags, reportLines, reportRequest } from '../report';
import { type CommonFlags, perform, type Result, type Run } from '../run';
import { withSources } from '../sources';
import { isStream } from '../streams';
import { findingLines, fragmentLines, table } from '../terminal';

function geometryText({
  version,
  dataShards,
  parityShards,
  burst,
  shardBasis,
}: ContainerReport): string {
  if (dataShards === null)
    return `version ${version}, ${shardBasis === 'none' ? 'no parity' : 'shard counts unknown'}`;
  const level = burst ? `, burst ${burst.level ?? 'level cannot be told'}` : '';
  return `version ${version}, ${dataShards} data + ${parityShards} parity${level}`;
}

function detailLines(report: ContainerReport): string[] {
  const { blocks, hash, shardSet } = report;
  return table([
    ['Name', report.fileName],
    ['Size', report.contentSize === null ? null : formatSize(report.contentSize)],
    ['Modified', report.fileTime === null ? null : formatTime(report.fileTime)],
    ['UID', report.uid],
    ['Settings', geometryText(report)],
    ['Survives', report.survivesHole ? describeHole(report.survivesHole) : null],
    ['Blocks', `${formatNumber(blocks.valid)} of ${formatNumber(blocks.expected)} valid`],
    [hash ? HASHES[hash.name].label : 'Hash', hash && `${hash.stored} (${report.hashState})`],
    ...report.unknownFields.map(({ id, hex }): [string, string] => [
      `Field ${id}`,
      `${hex} (unknown)`,
    ]),
    [
      'Rebuild from',
      shardSet?.rebuildFrom.length && report.verdict !== 'healthy'
        ? `shards ${shardSet.rebuildFrom.join(', ')}`
        : null,
    ],
  ]);
}

function sourceLine({ source, summary }: { source: string; summary: string }): string {
  return `${source}: ${summary}`;
}

/** Each source that is not healthy, and each set of shards, since it may lack one. */
function attentionLines(report: InspectReport, paths: string[]): string[] {
  const sets = report.containers
    .filter(({ shardSet }) => shardSet)
    .map((set) => ({ ...set, source: set.reference.source }));
  const judged = report.bySource
    ? [...report.bySource, ...sets]
    : [{ ...report, source: paths[0] }];
  return judged.filter(({ verdict }) => verdict !== 'healthy').map(sourceLine);
}

/** `paths` are those that the report is on, and `failed` those that could not be read. */
export function inspectResult(
  { describeFailure }: Run,
  report: InspectReport,
  paths: string[],
  failed: Map<string, SbxError>,
): Result {
  const { verdict, summary, findings, bySource } = report;
  const unread = [...failed].map(([source, error]) => ({ source, ...describeFailure(error) }));
  const own = report.containers.filter(({ standing }) => standing === 'own');
  const byUid = new Map<string | undefined, Finding[]>(own.map(({ uid }) => [uid, []]));
  const general: Finding[] = [];
  for (const finding of findings) {
    // Where there is no container, the summary says so already.
    if (finding.kind !== 'not-a-container' || own.length > 0)
      (byUid.get(finding.uid) ?? general).push(finding);
  }
  return {
    json: { ...report, ...(unread.length > 0 && { unread }) },
    attention: attentionLines(report, paths),
    failures: [...failed.values()],
    lines: [
      ...(bySource ?? []).map(sourceLine),
      bySource ? `Together: ${summary}` : unread.length > 0 ? `${paths[0]}: ${summary}` : summary,
      ...findingLines(general),
      ...own.flatMap((container) => [
        ...(own.length > 1 ? ['', container.summary] : []),
        ...detailLines(container),
        ...(container.shardSet ? [] : fragmentLines(container, bySource !== undefined)),
        ...findingLines(byUid.get(container.uid)!),
      ]),
    ],
    damaged: verdict !== 'healthy',
  };
}

export function addInspect(program: Command): void {
  const command = addCommand(
    program,
    'inspect <source...>',
    'Say what is in containers, fragments or disk images, and how it has fared. Several get a verdict each, and one together. SOURCE may be - for stdin. It checks the hash, never writes to a source, and exits 0 only if all is healthy.',
    [
      'sbx inspect photos.tar.ecsbx',
      'sbx inspect /dev/sdb --json',
      'sbx inspect disk.E01 --report case.html',
      'sbx inspect --quiet backup/*.ecsbx',
    ],
  );
  perform(
    addSurvey(addForce(addReport(addQuiet(command)))),
    async (run, flags: CommonFlags & SurveyFlags & ReportFlags, given: string[]) => {
      const options = { ...run.task, ...surveyOptions(flags) };
      const failed = new Map<string, SbxError>();
      for (const path of given.filter((each) => !isStream(each))) {
        await withOpen(diskFiles, [path], async () => undefined).catch((error: unknown) =>
          failed.set(path, ownFailure(error)),
        );
      }
      const paths = given.filter((path) => !failed.has(path));
      if (paths.length === 0) throw failed.get(given[0]);
      const request = reportRequest(run, flags);
      // A report must not pass over a source in silence.
      if (request && failed.size > 0) throw [...failed.values()][0];
      const report = await withSources(paths, run, (sources) =>
        request ? exportReport(sources, request, options) : inspect(sources, options),
      );
      const result = inspectResult(run, report, paths, failed);
      return { ...result, lines: [...result.lines, ...reportLines(flags)] };
    },
  );
}
