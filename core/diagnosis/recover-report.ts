import type { Range } from '../basics/ranges';
import type { Task } from '../basics/task';
import type { Outcome } from '../recovery/assessment';
import type { AssessedSubject } from '../recovery/subject';
import type { Finding } from './finding';
import { containerFindings, sourceFindings } from './findings';
import { describeOutcome } from './outcome';
import { type ContainerReport, reportOn } from './report';

export interface RecoverReport {
  outcome: Outcome;
  /** The outcome in words. */
  message: string;
  contentSize: number;
  /** The ranges of the content that are missing or guessed. */
  lost: Range[];
  container: ContainerReport;
  findings: Finding[];
  /** Where the output went, if the job chose its name. */
  path?: string;
  /** If that name is not the stored one: why, in words. */
  renamed?: string;
}

export async function reportOutcome(subject: AssessedSubject, task: Task): Promise<RecoverReport> {
  const { survey, container, assessment } = subject;
  const { outcome, contentSize, lost } = assessment;
  return {
    outcome,
    message: describeOutcome(container, assessment),
    contentSize,
    lost,
    container: reportOn(subject),
    findings: [...sourceFindings(survey), ...(await containerFindings(subject, task))],
  };
}
