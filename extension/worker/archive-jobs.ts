/** What the commands do with the files in a container's tar or zip content. */
import type { ExtractReport, Files, Task } from '../../core/common';
import { pathOf, readFile, requireArchive, requireFile, runInSession } from '../../core/inspection';
import { extract } from '../../core/jobs';
import type { Output } from './paths';
import { SessionCalls } from './session-calls';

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

/** For a part of content up to this size, all of it is read, so that the hash confirms the part. */
const MOST_VERIFIED = 256 << 20;

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- WorkerApi is inferred from it
export function archiveJobs(files: Files, calls: SessionCalls) {
  /** What to extract for one file or folder of the tree on show. */
  const partOf = calls.question('verified', async (analysis, key: string, task) => {
    const node = await requireFile(analysis, key, task);
    const verify = analysis.contentSize <= MOST_VERIFIED || analysis.lost.size > 0;
    return {
      options: { patterns: [`/${pathOf(node)}`], verify },
      isFolder: node.type === 'folder',
    };
  });

  return {
    requireArchive: calls.question('scanned', (analysis, _: undefined, task) =>
      requireArchive(analysis, task),
    ),
    describeFile: calls.question('verified', async (analysis, key: string, task) => {
      const { name, state, size, member } = await requireFile(analysis, key, task);
      return { name, state, size, problem: member?.problem };
    }),
    readFile: calls.question('verified', readFile),

    /** Without a key, it takes every member. */
    async extract(
      {
        container,
        args: { folder, key },
      }: { container?: string; args: { folder: Output; key?: string } },
      task: Task,
    ): Promise<Extracted> {
      const part = key === undefined ? undefined : await partOf({ container, args: key }, task);
      const { members, unlisted, verified } = await runInSession(
        calls.session(),
        container,
        task,
        (sources, options) =>
          extract(sources, { files, ...folder }, { ...options, ...part?.options }),
      );
      const wentWell = ({ state, written }: (typeof members)[number]): boolean =>
        state === 'whole' && written !== null;
      return {
        wholeFiles: members.filter((each) => each.type !== 'folder' && wentWell(each)).length,
        troubled: members.filter((each) => !wentWell(each)),
        renamed: members.filter((each) => each.renamed && wentWell(each)),
        mayHideMore: unlisted.length > 0 && (part?.isFolder ?? true),
        verified,
      };
    },
  };
}
