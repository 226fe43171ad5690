/** Says how each of many files has fared. One that cannot be read does not stop the rest. */
import { SbxError } from '../basics/errors';
import type { InspectReport } from '../diagnosis/report';
import { type Judgement, judgeShardFile } from '../diagnosis/source-verdicts';
import type { FileRef, Files } from '../io/files';
import { expand, ownFailure } from '../open/expand';
import { inspect, type InspectOptions } from './inspect';
import { type SourceOptions, withOpenSources } from './runner/sources';

export interface CheckOptions extends InspectOptions, Pick<SourceOptions, 'raw'> {
  /** Whether a shard that is given by name is checked with the others in its folder. */
  withSiblings?: boolean;
  /** Hears of each group as soon as it is checked. */
  onChecked?: (group: CheckedGroup) => void;
}

/** One file, or the shards of one container, which are read together. */
export interface CheckedGroup {
  files: (Judgement & { path: string })[];
  report: InspectReport;
}

export interface CheckReport {
  groups: CheckedGroup[];
  /** The files and folders that gave no verdict, and why. */
  unreadable: Map<string, SbxError>;
  barren: Map<string, SbxError>;
}

/** An unfinished encode has whole blocks, but only a placeholder where its hash should be. */
export function passesCheck({ verdict, findings }: InspectReport, verify: boolean): boolean {
  return verdict === 'healthy' && !(verify && findings.some(({ kind }) => kind === 'unfinished'));
}

function judgeFile(path: string, report: InspectReport): Judgement {
  const shards = report.bySource && report.containers.find(({ shardSet }) => shardSet);
  const { verdict, summary } = (shards && judgeShardFile(shards, path)) || report;
  return { verdict, summary };
}

/** `operands` are files and folders. Copies are checked apart, so that none covers for another. */
export async function check(
  files: Files,
  operands: readonly string[],
  options: CheckOptions,
): Promise<CheckReport> {
  const { groups, unreadable, barren } = await expand(files, operands, options);
  const at = (path: string): FileRef => ({ files, path });
  const named = groups.flat().map(at);
  const ofImage = new Map<string, InspectReport>();
  const inspectFiles = (paths: string[]): Promise<InspectReport> =>
    withOpenSources(paths.map(at), { ...options, named }, async (sources) => {
      const report = await inspect(sources, options);
      // The segments of one image share its verdict.
      for (const path of sources[0].evidence?.files ?? []) ofImage.set(path, report);
      return report;
    });

  const checked: CheckedGroup[] = [];
  for (const paths of groups.filter(([first]) => !unreadable.has(first))) {
    try {
      const report = ofImage.get(paths[0]) ?? (await inspectFiles(paths));
      checked.push({ files: paths.map((path) => ({ path, ...judgeFile(path, report) })), report });
    } catch (error) {
      for (const path of paths) unreadable.set(path, ownFailure(error));
      continue;
    }
    options.onChecked?.(checked.at(-1)!);
  }
  return { groups: checked, unreadable, barren };
}
