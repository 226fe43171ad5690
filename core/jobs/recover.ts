import { type RecoverReport, reportOutcome } from '../diagnosis/recover-report';
import type { FileRef } from '../io/files';
import type { Sink, Source } from '../io/source';
import { assess } from '../recovery/assess';
import { conclude } from '../recovery/assessment';
import { readContent } from '../recovery/content-pass';
import { withOtherCopies } from '../recovery/other-copies';
import { assessed, type AssessedSubject } from '../recovery/subject';
import type { SurveyOptions } from '../survey/survey';
import { type Task, taskOf } from '../basics/task';
import { writeRepairedCopy } from './repair-copy';
import type { OpenSources, OutputOperand, SourcesOperand } from './runner/operands';
import { runJob } from './runner/run';
import { requireOperand } from './runner/schemas';
import { restoreTime } from './runner/stored-time';
import { chooseContent, chooseContentIn } from './shared/choose';
import { readOut } from './shared/read-out';
import { record, type Recording } from './shared/written';

export interface RecoverOptions extends SurveyOptions, Recording {
  /** Gets a repaired copy of the container as well. Neither output is named until both are whole. */
  container?: OutputOperand;
  /**
   * A plain copy of the content, which may be damaged or older. It is only read. What it lends is a
   * guess until parity or the hash confirms it.
   */
  original?: Source | FileRef;
}

/** Writes the content of a subject whose best reading is settled. */
async function writeOut(
  subject: AssessedSubject,
  sink: Sink,
  task: Task,
): Promise<AssessedSubject> {
  const { container, assessment } = subject;
  const pass = await readContent(container, assessment.policy, { ...taskOf(task), sink });
  const written = { ...subject, assessment: conclude(container, pass) };
  await restoreTime(sink, written);
  return written;
}

async function writeBest(
  sources: OpenSources,
  original: Source | undefined,
  [content, copy]: Sink[],
  options: RecoverOptions,
): Promise<AssessedSubject> {
  // A stream cannot take back what it got, so the best reading is settled before any of it is sent.
  if (copy || content.isStream) {
    const alone = await assessed(await chooseContent(sources, options), options);
    const subject = await withOtherCopies(alone, original, options);
    if (copy) await writeRepairedCopy(subject, copy, options);
    return writeOut(subject, content, options);
  }
  const alone = await readOut(sources, content, options, {
    read: assess,
    chooseOne: chooseContentIn,
    mayReadAhead: true,
  });
  const subject = await withOtherCopies(alone, original, options);
  if (subject === alone) return alone;
  await content.truncate(0);
  return writeOut(subject, content, options);
}

/** Writes the best content that the bytes allow, at its full length. The sources are only read. */
export async function recover(
  sources: SourcesOperand,
  output: OutputOperand,
  options: RecoverOptions = {},
): Promise<RecoverReport> {
  const outputs = options?.container ? [output, options.container] : [output];
  const input = options?.original;
  if (input !== undefined) requireOperand('Source', input);
  let subject!: AssessedSubject;
  const job = { sources, ...(input && { input }), outputs, options };
  const report = await runJob(job, async (opened) => {
    subject = await writeBest(opened.sources, opened.input as Source, opened.sinks, options);
    return reportOutcome(subject, options);
  });
  record(options, subject, 'content', output, report.path);
  if (options.container) record(options, subject, 'container', options.container);
  return report;
}
