import { codeOf, messageOf } from '../errors';
import { type Files, freePath, type OpenFile, withCreated } from '../io/files';
import { isComplete } from '../survey/standing';
import type { Survey } from '../survey/survey';
import type { Task } from '../task';
import { contentFileName, recover, type RecoverReport } from './recover';

/** A container that gave no content at all has a message and no path. */
export type Recovered =
  | (RecoverReport & { path: string })
  | { uid: string; outcome: 'partial'; message: string; path: null };

export interface FolderOptions extends Task {
  /** Joins the folder and a name. */
  pathOf(name: string): string;
  overwrite?: boolean;
  /** Whether a partial file gets `.partial` in its name. */
  markPartial?: boolean;
}

/** Recovers every container into one folder, under its stored name, numbered where that is taken. */
export async function recoverAll(
  files: Files,
  inputs: OpenFile[],
  survey: Survey,
  options: FolderOptions,
): Promise<Recovered[]> {
  const written = new Set<string>();
  const taken = {
    exists: async (path: string): Promise<boolean> =>
      written.has(path.toLowerCase()) || (!options.overwrite && files.exists(path)),
  };
  const results: Recovered[] = [];
  for (const container of survey.containers) {
    // A small one that follows a cut-off block only looks nested.
    if (container.standing === 'nested' && !isComplete(container)) continue;
    const wanted = options.pathOf(contentFileName(container));
    let path = await freePath(taken, wanted);
    const rename = async ({ outcome }: RecoverReport): Promise<string | undefined> =>
      options.markPartial && outcome === 'partial'
        ? (path = await freePath(files, wanted, '.partial'))
        : undefined;
    try {
      const report = await withCreated(
        files,
        [path],
        { overwrite: options.overwrite, inputs, rename },
        ([sink]) => recover({ survey, container }, sink, options),
      );
      written.add(path.toLowerCase());
      results.push({ ...report, path });
    } catch (error) {
      if (codeOf(error) !== 'unknown-geometry') throw error;
      results.push({
        uid: container.uid,
        outcome: 'partial',
        message: messageOf(error),
        path: null,
      });
    }
  }
  return results;
}
