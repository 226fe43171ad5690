/** What the commands do with the files in a container's tar or zip content. */
import type { ExtractReport, Files, Task } from '../../core/common';
import {
  type Analysis,
  pathOf,
  readFile,
  requireFile,
  requireFiles,
  type Session,
} from '../../core/inspection';
import { extract } from '../../core/jobs';
import type { Output } from './paths';

export type ArchiveJobs = ReturnType<typeof archiveJobs>;

/** An extraction's report without the members that went well, of which there may be a million. */
export interface Extracted {
  wholeFiles: number;
  troubled: ExtractReport['members'];
  /** Whole, but under a name that the drive takes. */
  renamed: ExtractReport['members'];
  mayHideMore: boolean;
  verified: boolean;
}

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- WorkerApi is inferred from it
export function archiveJobs(files: Files, session: () => Session) {
  const job =
    <Args, Result>(work: (analysis: Analysis, args: Args, task: Task) => Promise<Result>) =>
    ({ container, args }: { container?: string; args: Args }, task: Task): Promise<Result> =>
      session().job('verified', container, task, (analysis) => work(analysis, args, task));

  return {
    describeFiles: job(
      async (analysis, _: undefined, task) => (await requireFiles(analysis, task)).summary,
    ),
    describeFile: job(async (analysis, key: string, task) => {
      const { name, state, size, member } = await requireFile(analysis, key, task);
      return { name, state, size, problem: member?.problem };
    }),
    readFile: job(readFile),
    /** Without a key, it takes every member. */
    extract: job(
      async (
        analysis,
        { folder, key }: { folder: Output; key?: string },
        task,
      ): Promise<Extracted> => {
        const node = key === undefined ? undefined : await requireFile(analysis, key, task);
        const { members, unlisted, verified } = await extract(
          { ...analysis.subject! },
          { files, ...folder },
          { ...task, patterns: node && [`/${pathOf(node)}`] },
        );
        const wentWell = ({ state, written }: (typeof members)[number]): boolean =>
          state === 'whole' && written !== null;
        return {
          wholeFiles: members.filter((each) => each.type !== 'folder' && wentWell(each)).length,
          troubled: members.filter((each) => !wentWell(each)),
          renamed: members.filter((each) => each.renamed && wentWell(each)),
          mayHideMore: unlisted.length > 0 && (!node || node.type === 'folder'),
          verified,
        };
      },
    ),
  };
}
