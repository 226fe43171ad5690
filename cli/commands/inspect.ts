import type { Command } from 'commander';
import type { ContainerReport } from '../../core/diagnosis/report';
import { HASHES } from '../../core/format/hashes';
import { withOpen } from '../../core/io/files';
import { diskFiles } from '../../core/io/node/files';
import { inspect, type InspectReport } from '../../core/operations/inspect';
import { formatNumber, formatSize, formatTime } from '../../core/text';
import { addCommand, addSurvey, type SurveyFlags, surveyOptions } from '../flags';
import { type CommonFlags, perform, type Result } from '../run';
import { findingLines, table } from '../terminal';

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

export function inspectResult(report: InspectReport): Result {
  const { verdict, summary, findings } = report;
  const own = report.containers.filter(({ standing }) => standing === 'own');
  const about = (uid: string): string[] =>
    findingLines(findings.filter((finding) => finding.uid === uid));
  const general = findings.filter(
    ({ uid, kind }) =>
      (kind !== 'not-a-container' || own.length > 0) &&
      !own.some((container) => container.uid === uid),
  );
  return {
    json: report,
    lines: [
      summary,
      ...findingLines(general),
      ...own.flatMap((container) => [
        ...(own.length > 1 ? ['', container.summary] : []),
        ...detailLines(container),
        ...about(container.uid),
      ]),
    ],
    damaged: verdict !== 'healthy' || findings.some(({ kind }) => kind === 'not-a-container'),
  };
}

export function addInspect(program: Command): void {
  const command = addCommand(
    program,
    'inspect <source...>',
    'Say what is in containers, fragments or disk images, and how it has fared. It checks the hash, writes nothing, and exits 0 only if all is healthy.',
    ['sbx inspect photos.tar.ecsbx', 'sbx inspect /dev/sdb --json'],
  );
  perform(addSurvey(command), ({ task }, flags: CommonFlags & SurveyFlags, paths: string[]) =>
    withOpen(diskFiles, paths, async (sources) =>
      inspectResult(await inspect(sources, { ...task, ...surveyOptions(flags) })),
    ),
  );
}
