/** What the commands do with a container of a session. */
import {
  asLatin1,
  type Container,
  type Depth,
  type FileRef,
  type Files,
  formatSize,
  type Hints,
  INVISIBLE,
  planOutdated,
  posixFileName,
  type RecoverReport,
  SbxError,
  type Subject,
  type Task,
  type UpdateOptions,
} from '../../core/common';
import {
  Analysis,
  contentFileName,
  describeRepair,
  indexOf,
  planRepair,
  reportOn,
  Session,
  storedFileName,
} from '../../core/inspection';
import {
  exportReport,
  openContent,
  rebuildShards,
  recover,
  recoverAll,
  repair,
  repairCopy,
  sort,
  split,
  update,
  type Written,
} from '../../core/jobs';
import { version } from '../../package.json';
import type { Output } from './paths';

/** `container` is an id. Without one, a job takes the container that the session has chosen. */
type Job<Args, Result> = (
  request: { container?: string; args: Args },
  task: Task,
) => Promise<Result>;

export type ContainerJobs = ReturnType<typeof containerJobs>;

function subjectOf({ subject, explanation }: Analysis): Subject {
  // A copy, so that what an operation adds to it does not change what is on show.
  if (subject) return { ...subject };
  throw new SbxError('not-a-container', `${explanation}.`);
}

/** The stored name, for a dialog that opens beside `path`. A dialog takes only text, not bytes. */
function nameToOffer(container: Container, path: string): string | undefined {
  const stored = container.metadata?.fields.fileName;
  const exact = stored && path.startsWith('/') && posixFileName(stored);
  return exact ? asLatin1(exact).replace(INVISIBLE, '_') : storedFileName(container);
}

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- WorkerApi is inferred from it
export function containerJobs(files: Files, session: () => Session) {
  let previewed: Analysis | undefined;
  /** The outputs of each survey, by path, for its report. */
  const recovered = new WeakMap<Subject['survey'], Map<string, Written>>();

  function onWritten(output: Written): void {
    const { survey } = output.subject;
    recovered.set(survey, (recovered.get(survey) ?? new Map()).set(output.file!.path, output));
  }

  function job<Args, Result>(
    depth: Depth,
    work: (analysis: Analysis, args: Args, task: Task) => Promise<Result>,
  ): Job<Args, Result> {
    return ({ container, args }, task) =>
      session().job(depth, container, task, (analysis) => work(analysis, args, task));
  }

  const to = (output: Output): FileRef => ({ files, ...output });

  /** A partial result never takes the name, or the place, of a whole one. */
  const markingPartial = (
    write: typeof repairCopy,
  ): Job<Output, RecoverReport & { path: string }> =>
    job('scanned', async (analysis, output: Output, task) => ({
      path: output.path,
      ...(await write(
        subjectOf(analysis),
        { ...to(output), markPartial: true },
        { ...task, onWritten },
      )),
    }));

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
      return {
        stored: nameToOffer(container, session().opened[0].name),
        fallback: contentFileName(container),
      };
    }),
    recover: markingPartial(recover),
    repairCopy: markingPartial(repairCopy),
    recoverAll: job('scanned', (analysis, path: string, task) =>
      recoverAll(subjectOf(analysis), { files, path, markPartial: true }, { ...task, onWritten }),
    ),
    sort: job(
      'scanned',
      (analysis, { output, newBurst }: { output: Output; newBurst?: number }, task) =>
        sort(subjectOf(analysis), to(output), { ...task, newBurst }),
    ),
    split: job('scanned', (analysis, outputs: Output[], task) =>
      split(subjectOf(analysis), outputs.map(to), task),
    ),
    rebuildShard: job(
      'scanned',
      (analysis, { output, shard }: { output: Output; shard: number }, task) =>
        rebuildShards(subjectOf(analysis), new Map([[shard, to(output)]]), task),
    ),

    previewRepair: job('verified', async (analysis, _: undefined, task) => {
      const plan = analysis.plan ?? (await planRepair(subjectOf(analysis), task));
      previewed = analysis;
      return {
        ...describeRepair(plan, 'planned'),
        changes: plan.slots.size,
        findings: analysis.findings,
        writable: await files.isWritable(session().opened[0].name),
      };
    }),
    /** Repairs the container as it was previewed, or not at all. */
    repair: job('scanned', async ({ subject }, path: string, task) => {
      if (!previewed || previewed.subject?.container !== subject?.container) throw planOutdated();
      const journal = { files, path, overwrite: true };
      return repair(subjectOf(previewed), { ...task, journal }).finally(() => session().reload());
    }),
    update: job('scanned', (analysis, edit: UpdateOptions, task) =>
      update(subjectOf(analysis), { ...edit, ...task }).finally(() => session().reload()),
    ),

    readContent: job('verified', async (analysis, limit: number, task) => {
      if (analysis.contentSize > limit)
        throw new SbxError('past-limit', `Content above ${formatSize(limit)} has to be decoded.`);
      const content = await openContent(subjectOf(analysis), task);
      const bytes = new Uint8Array(content.size);
      await content.read(0, bytes);
      return bytes;
    }),
    /** It lists what has been recovered since the sources were last read, and is still there. */
    exportReport: job('verified', async (analysis, outputs: Output[], task) => {
      const written: Written[] = [];
      for (const [path, output] of recovered.get(analysis.survey) ?? [])
        if (await files.exists(path)) written.push(output);
      const request = {
        files: outputs.map(to),
        tool: { name: 'SeqBox Inspector', version },
        command: 'SeqBox: Export Report…',
      };
      const known = analysis.subject && subjectOf(analysis);
      await exportReport(session().opened, request, { ...task, known, written });
    }),
  };
}
