import type { Finding } from '../diagnosis/finding';
import { sourceFindings } from '../diagnosis/findings';
import { type ContainerReport, reportOn } from '../diagnosis/report';
import { describeOutcome } from '../diagnosis/verdict';
import { safeFileName } from '../format/names';
import type { Sink } from '../io/source';
import type { Range } from '../ranges';
import { assess, conclude, type Outcome } from '../recovery/assessment';
import { readContent } from '../recovery/content-pass';
import type { Container } from '../survey/container';
import type { SurveyOptions } from '../survey/survey';
import type { Task } from '../task';
import { assessed, choose, type Origin } from './choose';
import { extract, type Extracted } from './extract';
import { findingsOn } from './inspect';

export interface RecoverReport {
  outcome: Outcome;
  /** The outcome in words. */
  message: string;
  contentSize: number;
  /** The ranges of the content that are missing or guessed. */
  lost: Range[];
  container: ContainerReport;
  findings: Finding[];
}

export async function reportOutcome(subject: Extracted, task: Task): Promise<RecoverReport> {
  const { survey, container, assessment } = subject;
  const { outcome, contentSize, lost } = assessment;
  const findings = [...sourceFindings(survey), ...(await findingsOn(subject, task))];
  return {
    outcome,
    message: describeOutcome(container, assessment),
    contentSize,
    lost,
    container: reportOn(subject),
    findings,
  };
}

/** The stored name, made safe to use inside a folder. */
export function storedFileName({ metadata }: Container): string | undefined {
  return metadata?.fields.fileName && safeFileName(metadata.fields.fileName);
}

/** That, or else a name made from the UID. */
export function contentFileName(container: Container): string {
  return storedFileName(container) ?? `${container.uid}.bin`;
}

/** Writes the best content that the bytes allow, at its full length. The sources are only read. */
export async function recover(
  origin: Origin,
  sink: Sink,
  options: SurveyOptions = {},
): Promise<RecoverReport> {
  return reportOutcome(await extract(origin, sink, options, assess), options);
}

/** Like `recover`, for a sink that cannot take back what it got. It reads the content twice. */
export async function recoverInOrder(
  origin: Origin,
  sink: Sink,
  options: SurveyOptions,
): Promise<RecoverReport> {
  const subject = await choose(origin, options);
  const { policy } = await assessed(subject, options);
  const pass = await readContent(subject.container, policy, {
    signal: options.signal,
    onProgress: options.onProgress,
    sink,
  });
  return reportOutcome({ ...subject, assessment: conclude(subject.container, pass) }, options);
}
