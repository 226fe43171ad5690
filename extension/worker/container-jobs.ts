/** What the commands do with a container of a session. */
import {
  asLatin1,
  type Container,
  type FileRef,
  type Files,
  type Finding,
  formatSize,
  type Hints,
  INVISIBLE,
  planOutdated,
  posixFileName,
  SbxError,
  type Sink,
  type Source,
  type Subject,
  type UpdateOptions,
  type Verdict,
} from '../../core/common';
import {
  Analysis,
  contentFileName,
  indexOf,
  isUnpacked,
  MemoryFile,
  reportOn,
  storedFileName,
  verdictOf,
} from '../../core/inspection';
import {
  exportReport,
  look,
  type OpenSources,
  type ReadOptions,
  rebuildShards,
  recover,
  recoverAll,
  repair,
  repairCopy,
  type RepairPreview,
  sort,
  sourcesOf,
  split,
  update,
  withOpenSources,
  type Written,
} from '../../core/jobs';
import { version } from '../../package.json';
import type { Output } from './paths';
import { SessionCalls } from './session-calls';

export type ContainerJobs = ReturnType<typeof containerJobs>;

function subjectOf({ subject, explanation }: Analysis): Subject {
  if (subject) return subject;
  throw new SbxError('not-a-container', `${explanation}.`);
}

/** The stored name, for a dialog that opens beside `path`. A dialog takes only text, not bytes. */
function nameToOffer(container: Container, path: string): string | undefined {
  const stored = container.metadata?.fields.fileName;
  const exact = stored && path.startsWith('/') && posixFileName(stored);
  return exact ? asLatin1(exact).replace(INVISIBLE, '_') : storedFileName(container);
}

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- WorkerApi is inferred from it
export function containerJobs(files: Files, calls: SessionCalls) {
  const { session } = calls;
  /** The slots that the last preview of a repair would write. */
  let previewed: string | undefined;
  const slotsOf = ({ plan }: RepairPreview): string =>
    JSON.stringify([[...plan.slots], [...plan.gaps]]);
  /** The outputs of the open sources, by path, for their report. */
  const recovered = new WeakMap<Source, Map<string, Written>>();
  function onWritten(output: Written): void {
    const [source] = output.subject.survey.sources;
    recovered.set(source, (recovered.get(source) ?? new Map()).set(output.file!.path, output));
  }
  const to = (output: Output): FileRef => ({ files, ...output });

  /** A compressed file was unpacked when it was opened. That still gives its content, but no verdict on it. */
  function asTheyAreNow<T>(
    opened: OpenSources,
    options: ReadOptions,
    use: (sources: OpenSources) => Promise<T>,
  ): Promise<T> {
    const sources = sourcesOf(opened);
    if (!sources.some(isUnpacked)) return use(opened);
    const operands = sources.map((each) => (isUnpacked(each) ? { files, path: each.name } : each));
    return withOpenSources(operands, options, use);
  }

  /** A partial result never takes the name, or the place, of a whole one. */
  // eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- as above
  const markingPartial = (write: typeof repairCopy) =>
    calls.job(async (sources, output: Output, options) => ({
      path: output.path,
      ...(await write(sources, { ...to(output), markPartial: true }, { ...options, onWritten })),
    }));

  return {
    /** Makes it the container on show, and the one that is checked in the background. */
    choose: calls.question('scanned', async ({ id, survey }, hints: Hints | undefined) => {
      const index = indexOf(survey, id!);
      if (hints) session().hint(hints, index);
      else session().choose(index);
    }),
    describe: calls.question('scanned', async (analysis) => ({
      report: reportOn(subjectOf(analysis)),
      contentSize: analysis.contentSize,
    })),
    names: calls.question('scanned', async (analysis) => {
      const { container } = subjectOf(analysis);
      return {
        stored: nameToOffer(container, session().opened[0].name),
        fallback: contentFileName(container),
      };
    }),

    assess: calls.job(async (sources, _: undefined, options) =>
      reportOn(await look(sources, 'content', options)),
    ),
    recover: markingPartial(recover),
    repairCopy: markingPartial(repairCopy),
    recoverAll: calls.job(async (sources, path: string, options) => {
      const folder = { files, path, markPartial: true };
      const report = await recoverAll(sources, folder, { ...options, onWritten });
      if (report.results.length < session().shown.ownCount) session().readAnew();
      return report;
    }),
    sort: calls.job(
      (sources, { output, newBurst }: { output: Output; newBurst?: number }, options) =>
        sort(sourcesOf(sources), to(output), { ...options, newBurst }),
    ),
    split: calls.job((sources, outputs: Output[], options) =>
      split(sources, outputs.map(to), options),
    ),
    rebuildShard: calls.job(
      (sources, { output, shard }: { output: Output; shard: number }, options) =>
        rebuildShards(sources, new Map([[shard, to(output)]]), options),
    ),

    previewRepair: calls.job(async (sources, _: undefined, options) => {
      let seen!: { changes: number; verdict: Verdict; findings: Finding[] };
      async function review(preview: RepairPreview): Promise<void> {
        const { slots, subject } = preview.plan;
        previewed = slotsOf(preview);
        const findings = [...preview.report.findings, ...(await preview.findings())];
        seen = { changes: slots.size, verdict: verdictOf(subject), findings };
      }
      const writable = await files.isWritable(session().opened[0].name);
      const report = await asTheyAreNow(sources, options, (opened) =>
        repair({ opened }, { ...options, dryRun: true, review }),
      );
      return { ...report, ...seen, writable };
    }),
    /** Repairs the container as it was previewed, or not at all. */
    repair: calls.job((opened, path: string, options) => {
      const review = (preview: RepairPreview): void => {
        if (slotsOf(preview) !== previewed) throw planOutdated();
      };
      const journal = { files, path, overwrite: true };
      return repair({ opened }, { ...options, journal, review }).finally(() => session().reload());
    }),
    update: calls.job((opened, edit: UpdateOptions, options) =>
      update({ opened }, { ...edit, ...options }).finally(() => session().reload()),
    ),

    readContent: calls.job(async (sources, limit: number, options) => {
      const content = new MemoryFile();
      const within = (end: number): MemoryFile => {
        if (end <= limit) return content;
        throw new SbxError('past-limit', `Content above ${formatSize(limit)} has to be decoded.`);
      };
      const sink: Sink = {
        write: async (position, bytes) => within(position + bytes.length).write(position, bytes),
        truncate: async (size) => within(size).truncate(size),
      };
      const { outcome, message } = await recover(sources, sink, options);
      if (outcome === 'partial') throw new SbxError('lost-content', message);
      return content.bytes.slice();
    }),

    /** It lists what has been recovered since the sources were opened, and is still there. */
    exportReport: calls.job(async (opened, outputs: Output[], options) => {
      const written: Written[] = [];
      for (const [path, output] of recovered.get(sourcesOf(opened)[0]) ?? [])
        if (await files.exists(path)) written.push(output);
      const request = {
        files: outputs.map(to),
        tool: { name: 'SeqBox Inspector', version },
        command: 'SeqBox: Export Report…',
      };
      const report = await asTheyAreNow(opened, options, (sources) =>
        exportReport(sourcesOf(sources), request, { ...options, written }),
      );
      session().compare(report.containers, 'all');
      return { summary: report.summary, verdict: report.verdict };
    }),
  };
}
