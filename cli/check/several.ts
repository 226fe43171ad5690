/** Checks several files and folders, and words the results. */
import { type CheckedGroup, type InspectReport, plural } from '../../core/common';
import { diskFiles } from '../../core/disk';
import { check, inspect, passesCheck } from '../../core/jobs';
import { inspectResult } from '../commands/inspect';
import { isFolder } from '../paths';
import type { Result, Run } from '../run';
import { withOpened } from '../sources';
import { isStream } from '../streams';

/** A set of shards has one line, after one for each shard that is not healthy. */
function linesOf({ files: [first, ...others], report }: CheckedGroup): string[] {
  const name =
    others.length > 0 ? `${first.path} and ${plural(others.length, 'other shard')}` : first.path;
  const faulty = report.bySource?.filter(({ verdict }) => verdict !== 'healthy') ?? [];
  return [
    ...faulty.map(({ source, summary }) => `${source}: ${summary}`),
    `${name}: ${report.summary}`,
  ];
}

/** Files that are named one by one, with shards among them, also get one report on them all. */
function reportOnAll(groups: CheckedGroup[]): InspectReport {
  const reports = groups.map(({ report }) => report);
  const { verdict, summary } =
    reports.find((each) => each.verdict === 'damaged') ??
    reports.find((each) => each.verdict !== 'healthy') ??
    reports[0];
  return {
    verdict: reports.length > 1 && verdict === 'not-a-container' ? 'repairable' : verdict,
    summary,
    containers: reports.flatMap(({ containers }) => containers),
    findings: reports.flatMap(({ findings }) => findings),
    bySource: groups.flatMap(
      ({ files: [{ path, ...own }], report }) => report.bySource ?? [{ source: path, ...own }],
    ),
  };
}

export async function checkSeveral(run: Run, paths: string[], verify: boolean): Promise<Result> {
  const hasFolder = paths.some(isFolder);
  const streams = hasFolder ? [] : paths.filter(isStream);
  const named = paths.filter((path) => !streams.includes(path));
  const { groups, unreadable, barren } = await check(diskFiles, named, { ...run.opening, verify });
  for (const path of streams) {
    const report = await withOpened([path], run, (sources) =>
      inspect(sources, { ...run.task, verify }),
    );
    groups.push({ files: [{ path, verdict: report.verdict, summary: report.summary }], report });
  }
  for (const { kind, message } of groups.flatMap(({ report }) => report.findings))
    if (kind === 'incomplete-source') run.noteProblem(message);

  const results = [
    ...groups.flatMap(({ files, report }) =>
      files.map(({ path: file, ...own }) => ({ file, ...report, ...own })),
    ),
    ...[...unreadable].map(([file, error]) => ({
      file,
      verdict: null,
      ...run.describeFailure(error),
    })),
  ];
  const rank = new Map(paths.map((path, index) => [path, index]));
  if (!hasFolder) results.sort((a, b) => rank.get(a.file)! - rank.get(b.file)!);
  const hasShards = groups.some(({ report }) => report.containers.some(({ shardSet }) => shardSet));
  const whole =
    !hasFolder && hasShards
      ? inspectResult(run, reportOnAll(groups), named, unreadable)
      : undefined;
  const ofOneSet = groups.length === 1 ? whole : undefined;
  // Of a container that stores no hash, --hash has proved nothing.
  const needsAttention = ({ report }: CheckedGroup): boolean =>
    !passesCheck(report, verify) ||
    (verify && report.containers.some(({ standing, hash }) => standing === 'own' && !hash));
  return {
    json: { ...whole?.json, results },
    lines: ofOneSet?.lines ?? groups.flatMap(linesOf),
    attention: ofOneSet?.attention?.length
      ? ofOneSet.attention
      : groups.filter(needsAttention).flatMap(linesOf),
    damaged: groups.some(({ report }) => !passesCheck(report, verify)),
    failures: [...new Set([...barren.values(), ...unreadable.values()])],
  };
}
