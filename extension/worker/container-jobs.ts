/** What the commands do with a container of a session. */
import { toHex } from '../../core/bytes';
import { reportOn } from '../../core/diagnosis/report';
import type { Subject } from '../../core/diagnosis/subject';
import { planOutdated, SbxError } from '../../core/errors';
import { type Files, freePath, type NewFile, requireUnchanged } from '../../core/io/files';
import { hashSource } from '../../core/operations/hash-source';
import { inspectSurvey } from '../../core/operations/inspect';
import { openContent } from '../../core/operations/open-content';
import { rebuild } from '../../core/operations/rebuild';
import {
  contentFileName,
  recover,
  type RecoverReport,
  storedFileName,
} from '../../core/operations/recover';
import { recoverAll } from '../../core/operations/recover-all';
import { describePlan } from '../../core/operations/repair';
import { rebuildShards, split } from '../../core/operations/shards';
import { sort } from '../../core/operations/sort';
import { planUpdate, updateInPlace, type UpdateOptions } from '../../core/operations/update';
import type { Hints } from '../../core/survey/container';
import type { Task } from '../../core/task';
import { formatSize } from '../../core/text';
import { version } from '../../package.json';
import { type Analysis, indexOf } from './analysis';
import { repairWithJournal } from './journal';
import { type Output, withOutputs } from './outputs';
import { childPath } from './paths';
import { type ExportedReport, reportPage } from './report-page';
import type { Depth, Session } from './session';

/** `container` is an id. Without one, a job takes the container that the session has chosen. */
type Job<Args, Result> = (
  request: { container?: string; args: Args },
  task: Task,
) => Promise<Result>;

export type ContainerJobs = ReturnType<typeof containerJobs>;

function subjectOf({ subject, explanation }: Analysis): Subject {
  // A copy, so that what an operation adds to it does not change what is on show.
  if (subject) return { ...subject };
  throw new SbxError('not-a-container', explanation!);
}

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- WorkerApi is inferred from it
export function containerJobs(files: Files, session: () => Session) {
  let previewed: Analysis | undefined;

  function job<Args, Result>(
    depth: Depth,
    work: (analysis: Analysis, args: Args, task: Task) => Promise<Result>,
  ): Job<Args, Result> {
    return ({ container, args }, task) =>
      session().job(depth, container, task, (analysis) => work(analysis, args, task));
  }

  function writing<T>(
    outputs: Output[],
    write: (sinks: NewFile[]) => Promise<T>,
    rename?: (result: T) => Promise<string | undefined>,
  ): Promise<T> {
    return withOutputs(files, outputs, { inputs: session().opened, rename }, write);
  }

  /** A partial result never takes the name, or the place, of a whole one. */
  async function markingPartial(
    output: Output,
    write: (sink: NewFile) => Promise<RecoverReport>,
  ): Promise<RecoverReport & { path: string }> {
    let { path } = output;
    const rename = async ({ outcome }: RecoverReport): Promise<string | undefined> =>
      outcome === 'partial' ? (path = await freePath(files, path, '.partial')) : undefined;
    const report = await writing([output], ([sink]) => write(sink), rename);
    return { ...report, path };
  }

  return {
    /** Makes it the container on show, and the one that is checked in the background. */
    choose: job('scanned', async ({ id, survey }, hints: Hints | undefined) => {
      const index = indexOf(survey, id!);
      if (hints) session().hint(hints, index);
      else session().choose(index);
    }),
    describe: job('scanned', async (analysis) => ({
      report: reportOn(subjectOf(analysis)),
      contentSize: analysis.contentSize,
    })),
    assess: job('verified', async (analysis) => reportOn(subjectOf(analysis))),
    names: job('scanned', async (analysis) => {
      const { container } = subjectOf(analysis);
      return { stored: storedFileName(container), fallback: contentFileName(container) };
    }),
    recover: job('scanned', (analysis, output: Output, task) =>
      markingPartial(output, (sink) => recover(subjectOf(analysis), sink, task)),
    ),
    rebuild: job('scanned', (analysis, output: Output, task) =>
      markingPartial(output, (sink) => rebuild(subjectOf(analysis), sink, task)),
    ),
    recoverAll: job('scanned', ({ survey }, folder: string, task) =>
      recoverAll(files, session().opened, survey, {
        ...task,
        markPartial: true,
        pathOf: (name) => childPath(folder, name),
      }),
    ),
    sort: job(
      'scanned',
      (analysis, { output, newBurst }: { output: Output; newBurst?: number }, task) =>
        writing([output], ([sink]) => sort(subjectOf(analysis), sink, { ...task, newBurst })),
    ),
    split: job('scanned', (analysis, outputs: Output[], task) =>
      writing(outputs, (sinks) => split(subjectOf(analysis), sinks, task)),
    ),
    rebuildShard: job(
      'scanned',
      (analysis, { output, shard }: { output: Output; shard: number }, task) =>
        writing([output], ([sink]) =>
          rebuildShards(subjectOf(analysis), new Map([[shard, sink]]), task),
        ),
    ),

    previewRepair: job('verified', async (analysis) => {
      const plan = analysis.plan;
      if (!plan)
        throw new SbxError(
          'unknown-geometry',
          analysis.explanation ?? 'The numbers of data and parity shards are not known.',
        );
      previewed = analysis;
      return {
        ...describePlan(plan, false),
        changes: plan.slots.size,
        findings: analysis.findings,
        writable: await files.isWritable(session().opened[0].name),
      };
    }),
    /** Applies the plan that was previewed, and no other. */
    repair: job('scanned', async ({ subject }, journalPath: string, task) => {
      const plan = previewed?.plan;
      if (!plan || plan.container !== subject?.container) throw planOutdated();
      return repairWithJournal(files, session().opened[0], plan, journalPath, task).finally(() =>
        session().reload(),
      );
    }),
    update: job('scanned', async (analysis, edit: UpdateOptions, task) => {
      const plan = await planUpdate(subjectOf(analysis), { ...edit, ...task });
      await updateInPlace(files, session().opened[0], plan).finally(() => session().reload());
      return plan.report;
    }),

    readContent: job('verified', async (analysis, limit: number, task) => {
      if (analysis.contentSize > limit)
        throw new SbxError('past-limit', `Content above ${formatSize(limit)} has to be decoded.`);
      const content = await openContent(subjectOf(analysis), task);
      const bytes = new Uint8Array(content.size);
      await content.read(0, bytes);
      return bytes;
    }),
    exportReport: job(
      'verified',
      async (analysis, { page, json }: { page: Output; json: Output }, task) => {
        const sources: ExportedReport['sources'] = [];
        for (const file of session().opened) {
          const { digest, unreadable } = await hashSource(file, 'sha256', task);
          sources.push({
            name: file.name,
            size: file.size,
            sha256: toHex(digest),
            unreadableBytes: unreadable,
          });
          await requireUnchanged(file);
        }
        const tool = { name: 'SeqBox Inspector', version };
        const report = {
          tool,
          createdAt: new Date().toISOString(),
          sources,
          ...(await inspectSurvey(analysis.survey, task, analysis.subject)),
        };
        const blockSize = analysis.subject?.container.layout.blockSize ?? 512;
        const texts = [
          reportPage(report, analysis.map, blockSize),
          `${JSON.stringify(report, null, 2)}\n`,
        ];
        await writing([page, json], async (sinks) => {
          for (const [i, sink] of sinks.entries())
            await sink.write(0, new TextEncoder().encode(texts[i]));
        });
      },
    ),
  };
}
