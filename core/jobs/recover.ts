import { type RecoverReport, reportOutcome } from '../diagnosis/recover-report';
import type { Sink } from '../io/source';
import { assess } from '../recovery/assess';
import { conclude } from '../recovery/assessment';
import { readContent } from '../recovery/content-pass';
import { assessed, type AssessedSubject } from '../recovery/subject';
import type { SurveyOptions } from '../survey/survey';
import { taskOf } from '../task';
import { writeRepairedCopy } from './repair-copy';
import type { OpenSources, OutputOperand, SourcesOperand } from './runner/operands';
import { runJob } from './runner/run';
import { choose } from './shared/choose';
import { readOut } from './shared/read-out';

export interface RecoverOptions extends SurveyOptions {
  /** Gets a repaired copy of the container as well. Neither output is named until both are whole. */
  container?: OutputOperand;
}

/** A stream cannot take back what it got, so the best reading is settled before any of it is sent. */
async function readOutOnce(
  sources: OpenSources,
  sink: Sink,
  options: SurveyOptions,
): Promise<AssessedSubject> {
  const { survey, container, assessment } = await assessed(await choose(sources, options), options);
  const pass = await readContent(container, assessment.policy, { ...taskOf(options), sink });
  return { survey, container, assessment: conclude(container, pass) };
}

/** Writes the best content that the bytes allow, at its full length. The sources are only read. */
export async function recover(
  sources: SourcesOperand,
  output: OutputOperand,
  options: RecoverOptions = {},
): Promise<RecoverReport> {
  const outputs = options?.container ? [output, options.container] : [output];
  return runJob({ sources, outputs, options }, async (opened) => {
    const [content, copy] = opened.sinks;
    let from = opened.sources;
    if (copy) await writeRepairedCopy((from = await choose(from, options)), copy, options);
    const subject = content.isStream
      ? await readOutOnce(from, content, options)
      : await readOut(from, content, options, assess);
    return reportOutcome(subject, options);
  });
}
