/** A report to hand in: what `inspect` finds, where each byte of content comes from, and all hashes. */
import { toHex } from '../basics/bytes';
import { type ErrorCode, SbxError } from '../basics/errors';
import { settleAll } from '../basics/pipeline';
import type { Task } from '../basics/task';
import { DiskMap } from '../diagnosis/disk-map';
import * as dfxml from '../diagnosis/export/dfxml';
import {
  ContentTally,
  type ExportedContainer,
  type ExportedOutput,
  type ReportHead,
} from '../diagnosis/export/document';
import { describeSource, storedHashFindings } from '../diagnosis/export/hashes';
import { jsonPieces } from '../diagnosis/export/json';
import { pagePieces } from '../diagnosis/export/page';
import { drawMap } from '../diagnosis/export/pictures';
import type { ContainerReport, InspectReport } from '../diagnosis/report';
import { idOf } from '../format/block';
import { DEFAULT_GEOMETRY, Layout } from '../format/layout';
import { type FileRef, withOpen } from '../io/files';
import type { Part } from '../io/media';
import type { Sink, Source } from '../io/source';
import { TextWriter } from '../io/text-writer';
import type { ReadOptions } from '../open';
import type { Assessment } from '../recovery/assessment';
import { ReadsDiffer, untilReadsAgree } from '../recovery/fingerprints';
import { traceContent } from '../recovery/provenance';
import type { AssessedSubject, Subject } from '../recovery/subject';
import type { SurveyOptions } from '../survey/survey';
import { type Inspection, inspectSources } from './inspect';
import type { InputOperand } from './runner/operands';
import { requireDistinct } from './runner/outputs';
import { runJob } from './runner/run';
import { type ReportFormat, reportFormatOf } from './shared/report-format';
import type { Recording, Written } from './shared/written';

export interface ReportRequest extends Pick<ReportHead, 'tool' | 'command'> {
  /** The suffix of each says its format. */
  files: readonly FileRef[];
  /** Hears of what only hashing the sources brings to light, as one of `Evidence.problems`. */
  onProblem?(problem: string): void;
}

interface ReportOptions extends ReadOptions {
  /** What has been recovered from the sources. */
  written?: readonly Written[];
}

/** Sends the pieces of a document to each sink of its format. */
type Emit = (format: ReportFormat, pieces: () => Iterable<string>) => Promise<void>;

/** The offset of each part among the sources as they were given, which a survey may have reordered. */
function startsAmong(sources: readonly Source[]): (part: Part) => number {
  const starts = new Map<Source | string, number>();
  let start = 0;
  for (const source of sources) {
    starts.set(source, start).set(source.name, start);
    start += source.size;
  }
  return ({ source }) => starts.get(source) ?? starts.get(source.name)!;
}

async function traceContainer(
  subject: Subject,
  report: ContainerReport,
  startOf: (part: Part) => number,
  emit: Emit,
  task: Task,
): Promise<ExportedContainer> {
  if (!subject.assessment) return { ...report, content: null };
  const tally = new ContentTally();
  await emit('xml', () => [dfxml.fileObjectHead(subject.container, report)]);
  const sha256 = await traceContent(subject as AssessedSubject, task, (payloads) => {
    tally.add(payloads);
    return emit('xml', () => [dfxml.byteRuns(subject.container, payloads, startOf)]);
  });
  const traced = { ...report, content: { sha256, ...tally } };
  await emit('xml', () => [dfxml.fileObjectTail(traced)]);
  return traced;
}

/** Tells apart two contents that were written with one UID. */
function encodingOf(container: Subject['container']): string {
  return `${idOf(container)} ${container.contentSize} ${container.hash?.digest.join()}`;
}

/** `content` is that of its container as the report finds it, which may have decayed since. */
async function describeOutput(
  { subject: { container, assessment }, holds, file }: Written,
  content: { sha256: string; assessment?: Assessment } | undefined,
  task: Task,
): Promise<ExportedOutput> {
  // What went to a stream cannot be read back, so only the same bytes again, or its stored hash, tell.
  const isSame =
    content?.assessment?.fingerprints.differingFrom(assessment.fingerprints).size === 0;
  const digest = container.hash?.name === 'sha256' && toHex(assessment.digest!);
  const { size, sha256 } = file
    ? await withOpen(file.files, [file.path], ([opened]) => describeSource(opened, task))
    : { size: assessment.contentSize, sha256: isSame ? content.sha256 : digest };
  if (!sha256) throw new ReadsDiffer();
  const expected = content?.sha256 ?? digest;
  const matchesContent = holds === 'content' && expected ? sha256 === expected : null;
  return { path: file?.path ?? '-', uid: container.uid, holds, size, sha256, matchesContent };
}

function pictureOf({ survey, subjects }: Inspection, containers: ExportedContainer[]): string {
  const [only, another] = subjects.filter(({ container }) => container.relation === 'own');
  const subject = another ? undefined : only;
  const { blockSize } = subject?.container.layout ?? new Layout(DEFAULT_GEOMETRY);
  const map = new DiskMap(subject?.survey ?? survey, subject);
  return drawMap(map, survey.media.size, blockSize, another && containers);
}

/**
 * The verdicts come first, then the hashes of the sources, and last a second reading of the content. If
 * that differs from the first, nothing shows which bytes were hashed, and it throws. `read` are the
 * subjects that this very job has read.
 */
async function writeReport(
  sources: readonly Source[],
  sinks: Sink[],
  { files, tool, command, onProblem }: ReportRequest,
  { written = [], ...options }: ReportOptions,
  read: readonly Subject[] = [],
): Promise<InspectReport> {
  const writers = sinks.map((sink) => new TextWriter(sink));
  const formats = files.map(({ path }) => reportFormatOf(path));
  const emit: Emit = async (format, pieces) => {
    for (const [i, writer] of writers.entries())
      if (formats[i] === format) await writer.write(pieces());
  };
  const createdAt = new Date().toISOString().replace(/\.\d+Z/, '.000Z');
  const head: ReportHead = { tool, command, createdAt, sources: [] };
  const inspection = await inspectSources(sources, options, read);
  for (const source of sources) head.sources.push(await describeSource(source, options));
  const unreadable = head.sources.reduce((sum, { unreadableBytes }) => sum + unreadableBytes, 0);
  if (unreadable > 0 && inspection.survey.media.unreadable.size === 0) throw new ReadsDiffer();
  const mismatches = head.sources.flatMap(storedHashFindings);
  for (const { message } of mismatches) onProblem?.(message);
  inspection.report.findings.unshift(...mismatches);

  await emit('xml', () => [dfxml.dfxmlHead(head)]);
  const startOf = startsAmong(sources);
  const containers: ExportedContainer[] = [];
  const contents = new Map<string, Parameters<typeof describeOutput>[1]>();
  for (const [i, subject] of inspection.subjects.entries()) {
    const { container, assessment } = subject;
    const traced = await traceContainer(
      subject,
      inspection.report.containers[i],
      startOf,
      emit,
      options,
    );
    containers.push(traced);
    if (traced.content)
      contents.set(encodingOf(container), { sha256: traced.content.sha256, assessment });
  }
  const outputs: ExportedOutput[] = [];
  for (const output of written)
    outputs.push(
      await describeOutput(output, contents.get(encodingOf(output.subject.container)), options),
    );

  const report = { ...head, ...inspection.report, containers, outputs };
  await emit('xml', () => dfxml.dfxmlTail(report));
  await emit('json', () => jsonPieces(report));
  await emit('html', () => pagePieces(report, pictureOf(inspection, report.containers)));
  for (const writer of writers) await writer.flush();
  return inspection.report;
}

/** Does what `inspect` does, and writes the report on it. */
export async function exportReport(
  sources: readonly (Source | FileRef)[],
  request: ReportRequest,
  options: ReportOptions = {},
): Promise<InspectReport> {
  for (const { path } of request.files) reportFormatOf(path);
  await requireApartFromReport(request, options.written);
  return runJob({ sources, outputs: request.files, options }, (opened) =>
    writeReport(opened.sources as Source[], opened.sinks, request, options),
  );
}

/** Throws if the report would replace what was recovered. */
async function requireApartFromReport(
  { files }: ReportRequest,
  written: readonly Pick<Written, 'file'>[] = [],
): Promise<void> {
  for (const { file } of written) if (file) await requireDistinct([file, ...files]);
}

/** A recovery that fails in one of these ways has found out something about its sources. */
const NEGATIVE_RESULTS: ErrorCode[] = ['not-a-container', 'unknown-geometry'];

/**
 * Runs a recovery from the opened sources, and then writes the report on it. `operands` are the other
 * files that the recovery reads or writes, so that a clash with the report is refused before any work.
 * If there is nothing to recover, it throws as the recovery did, but only once the report is written.
 */
export async function reportRecovery<Result>(
  sources: readonly (Source | FileRef)[],
  request: ReportRequest,
  options: SurveyOptions,
  operands: { input?: InputOperand; outputs: readonly FileRef[] },
  recovery: (sources: Source[], recording: Recording) => Promise<Result>,
): Promise<Result> {
  const { input, outputs } = operands;
  for (const { path } of request.files) reportFormatOf(path);
  await requireDistinct([...outputs, ...request.files]);
  const job = { sources, ...(input && { input }), outputs: request.files, options };
  const ending = await runJob(job, async (opened) => {
    const written: Written[] = [];
    const onWritten = (output: Written): void => void written.push(output);
    const ending = await recovery(opened.sources as Source[], { onWritten }).catch(
      (error: unknown) => {
        if (error instanceof SbxError && NEGATIVE_RESULTS.includes(error.code)) return error;
        throw error;
      },
    );
    await requireApartFromReport(request, written);
    // Only the report starts over, since what was recovered has its name.
    await untilReadsAgree(async (isRetry) => {
      if (isRetry) await settleAll(opened.sinks.map((sink) => sink.truncate(0)));
      const read = isRetry ? [] : written.map(({ subject }) => subject);
      await writeReport(
        opened.sources as Source[],
        opened.sinks,
        request,
        { ...options, written },
        read,
      );
    });
    return ending;
  });
  if (ending instanceof SbxError)
    throw new SbxError(ending.code, `${ending.message} The report was written.`);
  return ending;
}
