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
} from '../../core/common';
import { onDisk } from '../../core/disk';
import { inspect } from '../../core/jobs';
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

export function inspectResult(report: InspectReport): Result {
  const { verdict, summary, findings } = report;
  const own = report.containers.filter(({ standing }) => standing === 'own');
  const byUid = new Map<string | undefined, Finding[]>(own.map(({ uid }) => [uid, []]));
  const general: Finding[] = [];
  for (const finding of findings) {
    // Where there is no container, the summary says so already.
    if (finding.kind !== 'not-a-container' || own.length > 0)
      (byUid.get(finding.uid) ?? general).push(finding);
  }
  return {
    json: report,
    lines: [
      summary,
      ...findingLines(general),
      ...own.flatMap((container) => [
        ...(own.length > 1 ? ['', container.summary] : []),
        ...detailLines(container),
        ...findingLines(byUid.get(container.uid)!),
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
  perform(
    addSurvey(command),
    async ({ task }, flags: CommonFlags & SurveyFlags, paths: string[]) => {
      const sources = paths.map((path) => onDisk(path));
      return inspectResult(await inspect(sources, { ...task, ...surveyOptions(flags) }));
    },
  );
}
