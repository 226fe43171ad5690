/** What the commands do with the container that a session has chosen. */
import { toHex } from '../../core/bytes';
import type { Subject } from '../../core/diagnosis/subject';
import { planOutdated, SbxError } from '../../core/errors';
import {
  type Files,
  freePath,
  type NewFile,
  requireUnchanged,
  withCreated,
} from '../../core/io/files';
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
import { describePlan, repairInPlace } from '../../core/operations/repair';
import { rebuildShards, split } from '../../core/operations/shards';
import { sort } from '../../core/operations/sort';
import { planUpdate, updateInPlace, type UpdateOptions } from '../../core/operations/update';
import type { Task } from '../../core/task';
import { version } from '../../package.json';
import type { Analysis } from './analysis';
import { childPath } from './paths';
import { type ExportedReport, reportPage } from './report-page';
import type { Depth, Session } from './session';

/** `overwrite` is true only where the user has agreed to it. */
export interface Output {
  path: string;
  overwrite: boolean;
}

type Job = <T>(
  depth: Depth,
  task: Task,
  work: (analysis: Analysis, session: Session) => Promise<T>,
) => Promise<T>;

function subjectOf({ subject, explanation }: Analysis): Subject {
  // A copy, so that what an operation adds to it does not change what is on show.
  if (subject) return { ...subject };
  throw new SbxError('not-a-container', explanation!);
}

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- WorkerApi is inferred from it
export function containerJobs(files: Files, job: Job) {
  let previewed: Analysis | undefined;

  function writing<T>(
    outputs: Output[],
    task: Task,
    write: (subject: Subject, sinks: NewFile[]) => Promise<T>,
    rename?: (result: T) => Promise<string | undefined>,
  ): Promise<T> {
    const paths = outputs.map(({ path }) => path);
    const overwrite = outputs.every((output) => output.overwrite);
    return job('scanned', task, (analysis, { opened }) =>
      withCreated(files, paths, { overwrite, inputs: opened, rename }, (sinks) =>
        write(subjectOf(analysis), sinks),
      ),
    );
  }

  /** A partial result never takes the name, or the place, of a whole one. */
  async function markingPartial(
    output: Output,
    task: Task,
    write: (subject: Subject, sink: NewFile) => Promise<RecoverReport>,
  ): Promise<RecoverReport & { path: string }> {
    let { path } = output;
    const rename = async ({ outcome }: RecoverReport): Promise<string | undefined> =>
      outcome === 'partial' ? (path = await freePath(files, path, '.partial')) : undefined;
    const report = await writing([output], task, (subject, [sink]) => write(subject, sink), rename);
    return { ...report, path };
  }

  return {
    names: (_: unknown, task: Task) =>
      job('scanned', task, async (analysis) => {
        const { container } = subjectOf(analysis);
        return { stored: storedFileName(container), fallback: contentFileName(container) };
      }),
    recover: (output: Output, task: Task) =>
      markingPartial(output, task, (subject, sink) => recover(subject, sink, task)),
    rebuild: (output: Output, task: Task) =>
      markingPartial(output, task, (subject, sink) => rebuild(subject, sink, task)),
    recoverAll: (folder: string, task: Task) =>
      job('scanned', task, ({ survey }, { opened }) =>
        recoverAll(files, opened, survey, {
          ...task,
          markPartial: true,
          pathOf: (name) => childPath(folder, name),
        }),
      ),
    sort: ({ output, newBurst }: { output: Output; newBurst?: number }, task: Task) =>
      writing([output], task, (subject, [sink]) => sort(subject, sink, { ...task, newBurst })),
    split: (outputs: Output[], task: Task) =>
      writing(outputs, task, (subject, sinks) => split(subject, sinks, task)),
    rebuildShard: ({ output, shard }: { output: Output; shard: number }, task: Task) =>
      writing([output], task, (subject, [sink]) =>
        rebuildShards(subject, new Map([[shard, sink]]), task),
      ),

    previewRepair: (_: unknown, task: Task) =>
      job('verified', task, async (analysis, { opened }) => {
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
          writable: await files.isWritable(opened[0].name),
        };
      }),
    /** Applies the plan that was previewed, and no other. */
    repair: (journalPath: string, task: Task) =>
      job('scanned', task, async (analysis, session) => {
        if (analysis !== previewed) throw planOutdated();
        const journal = await files.create(journalPath, { overwrite: true });
        let begun = false;
        const sink: NewFile = {
          ...journal,
          write(position, bytes) {
            begun = true;
            return journal.write(position, bytes);
          },
        };
        try {
          return await repairInPlace(files, session.opened[0], analysis.plan!, {
            ...task,
            journal: sink,
          });
        } finally {
          // Even a repair that was cut short can be undone.
          await (begun ? journal.commit() : journal.discard());
          session.reload();
        }
      }),
    update: (edit: UpdateOptions, task: Task) =>
      job('scanned', task, async (analysis, session) => {
        const plan = await planUpdate(subjectOf(analysis), { ...edit, ...task });
        await updateInPlace(files, session.opened[0], plan).finally(() => session.reload());
        return plan.report;
      }),

    readContent: (_: unknown, task: Task) =>
      job('verified', task, async (analysis) => {
        const content = await openContent(subjectOf(analysis), task);
        const bytes = new Uint8Array(content.size);
        await content.read(0, bytes);
        return bytes;
      }),
    exportReport: ({ page, json }: { page: Output; json: Output }, task: Task) =>
      job('verified', task, async (analysis, { opened }) => {
        const sources: ExportedReport['sources'] = [];
        for (const file of opened) {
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
        const texts: [Output, string][] = [
          [
            page,
            reportPage(report, analysis.map, analysis.subject?.container.layout.blockSize ?? 512),
          ],
          [json, `${JSON.stringify(report, null, 2)}\n`],
        ];
        for (const [{ path, overwrite }, text] of texts) {
          await withCreated(files, [path], { overwrite, inputs: opened }, ([sink]) =>
            sink.write(0, new TextEncoder().encode(text)),
          );
        }
      }),
  };
}
