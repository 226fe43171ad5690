/** Checks several files, and goes on past one that cannot be read. */
import {
  checkpoint,
  type InspectReport,
  plural,
  type SbxError,
  type Source,
  type Task,
  withOpen,
} from '../../core/common';
import { diskFiles, onDisk } from '../../core/disk';
import { shardOf } from '../../core/inspection';
import { inspect } from '../../core/jobs';
import { inspectResult } from '../commands/inspect';
import { tryEach } from '../each-input';
import type { Result, Run } from '../run';
import { withOpened } from '../sources';
import { fails, lacksHash } from './pass';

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

/** A set of shards has one line, after one for each shard that is not healthy. */
function linesOf(
  [first, ...others]: string[],
  { bySource = [], summary }: InspectReport,
): string[] {
  const name = others.length > 0 ? `${first} and ${plural(others.length, 'other shard')}` : first;
  return [
    ...bySource
      .filter(({ verdict }) => verdict !== 'healthy')
      .map((shard) => `${shard.source}: ${shard.summary}`),
    `${name}: ${summary}`,
  ];
}

/**
 * Gives each path a result. Those of one of the `sets` are read together, and share theirs. Those in
 * `unread` have failed already.
 */
export async function checkApart(
  run: Run,
  paths: string[],
  verify: boolean,
  { sets = [], unread = new Map() }: { sets?: string[][]; unread?: Map<string, SbxError> } = {},
): Promise<Result> {
  const named = paths.map((path) => onDisk(path));
  const setByPath = new Map(sets.flatMap((set) => set.map((path) => [path, set])));
  const setOf = (path: string): string[] => setByPath.get(path) ?? [path];
  const checked = new Map<string, InspectReport>();
  async function check(sources: Source[]): Promise<InspectReport> {
    const report = await inspect(sources, { ...run.task, verify });
    // The segments of one image share its verdict.
    for (const path of sources[0].evidence?.files ?? []) checked.set(path, report);
    return report;
  }
  const { done, failed } = await tryEach(
    paths.filter((path) => setOf(path)[0] === path),
    async (path) => {
      if (unread.has(path)) throw unread.get(path);
      return checked.get(path) ?? withOpened(setOf(path), run, check, named);
    },
  );
  const results = paths.map((file) => {
    const [first] = setOf(file);
    return {
      file,
      ...(done.get(first) ?? { verdict: null, ...run.describeFailure(failed.get(first)) }),
    };
  });
  const needsAttention = ([, report]: [string, InspectReport]): boolean =>
    fails(report, verify) || (verify && lacksHash(report));
  const lines = ([path, report]: [string, InspectReport]): string[] => linesOf(setOf(path), report);
  return {
    json: { results },
    lines: [...done].flatMap(lines),
    attention: [...done].filter(needsAttention).flatMap(lines),
    damaged: [...done.values()].some((report) => fails(report, verify)),
    failures: [...failed.values()],
  };
}

export interface Shard {
  path: string;
  uid: string;
  number: number;
}

/** Which of the files are shards, by their first blocks, and which cannot be opened. */
export async function findShards(
  paths: string[],
  task: Task,
): Promise<{ shards: Shard[]; failed: Map<string, SbxError> }> {
  const shards: Shard[] = [];
  const { failed } = await tryEach(paths, async (path) => {
    await checkpoint(task);
    const found = await withOpen(diskFiles, [path], ([file]) => shardOf(file));
    if (found) shards.push({ path, uid: found.container.uid, number: found.shard });
  });
  return { shards, failed };
}

/** Shards are checked together. Other files are checked apart, so that no copy covers for another. */
export async function checkSeveral(run: Run, paths: string[], verify: boolean): Promise<Result> {
  const { shards, failed } = await findShards(paths, run.task);
  if (shards.length === 0) return checkApart(run, paths, verify);
  const readable = new Set(paths.filter((path) => !failed.has(path)));
  return checkTogether(run, [...readable], failed, verify);
}
