import { codeOf } from '../basics/errors';
import { taskOf } from '../basics/task';
import { type RecoverReport, reportOutcome } from '../diagnosis/recover-report';
import type { FileRef } from '../io/files';
import type { Sink, Source } from '../io/source';
import { open, type OpenSources, type ReadOptions } from '../open';
import { readAgain } from '../recovery/assess';
import { intoSink } from '../recovery/receiver';
import type { AssessedSubject } from '../recovery/subject';
import { writeRepairedCopy } from './repair-copy';
import type { OutputOperand, SourcesOperand } from './runner/operands';
import { runJob } from './runner/run';
import { requireOperand } from './runner/schemas';
import { restoreTime } from './runner/stored-time';
import { record, type Recording } from './shared/written';

export interface RecoverOptions extends ReadOptions, Recording {
  /** Gets a repaired copy of the container as well. Neither output is named until both are whole. */
  container?: OutputOperand;
  /**
   * A plain copy of the content, which may be damaged or older. It is only read. What it gives is a
   * guess until parity or the hash confirms it.
   */
  original?: Source | FileRef;
}

async function writeBest(
  sources: OpenSources,
  original: Source | undefined,
  [content, copy]: Sink[],
  options: RecoverOptions,
): Promise<AssessedSubject> {
  const receive = intoSink(content);
  // A stream cannot take back what it got, so the best reading is settled before any of it is sent.
  const wants = content.isStream ? { original } : { original, receive };
  let subject = await open(sources, 'content', options, wants).catch(async (error: unknown) => {
    // What was read on the way is of a container that has not been chosen, so it is voided.
    if (['several-containers', 'not-a-container'].includes(codeOf(error)!)) await receive(0);
    throw error;
  });
  if (copy) subject = await writeRepairedCopy(subject, copy, options);
  if (content.isStream)
    subject = await readAgain(subject, subject.assessment.policy, { ...taskOf(options), receive });
  await restoreTime(content, subject);
  return subject;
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
