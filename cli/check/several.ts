/** Checks several files, and goes on past one that cannot be read. */
import { type InspectReport, type SbxError, type Source, withOpen } from '../../core/common';
import { diskFiles, onDisk } from '../../core/disk';
import { shardOf } from '../../core/inspection';
import { inspect } from '../../core/jobs';
import { inspectResult } from '../commands/inspect';
import { tryEach } from '../each-input';
import type { Result, Run } from '../run';
import { withOpened } from '../sources';
import { fails, unproven } from './pass';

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
    failures: [...failed.values(), ...unproven(report, verify)],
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
  const attention = [...done].filter(([, report]) => fails(report, verify)).map(line);
  const results = paths.map((file) => ({
    file,
    ...(done.get(file) ?? { verdict: null, ...run.describeFailure(failed.get(file)) }),
  }));
  return {
    json: { results },
    lines: [...done].map(line),
    attention,
    damaged: [...done.values()].some((report) => fails(report, verify)),
    failures: [
      ...failed.values(),
      ...[...new Set(done.values())].flatMap((report) => unproven(report, verify)),
    ],
  };
}

/** Shards are checked together. Other files are checked apart, so that no copy covers for another. */
export async function checkSeveral(run: Run, paths: string[], verify: boolean): Promise<Result> {
  const { done, failed } = await tryEach(paths, (path) =>
    withOpen(diskFiles, [path], async ([file]) => (await shardOf(file)) !== undefined),
  );
  return [...done.values()].includes(true)
    ? checkTogether(run, [...done.keys()], failed, verify)
    : checkApart(run, paths, verify);
}
