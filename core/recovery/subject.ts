import type { Container } from '../survey/container';
import type { Survey } from '../survey/survey';
import { type Task, taskOf } from '../basics/task';
import { assess } from './assess';
import type { Assessment } from './assessment';
import { gradeByCrcs, type Grades } from './trust';

/** Blocks that were rebuilt, sealed and end to end, with the slot of each and whether that was all zeros. */
export interface RebuiltBlocks {
  slots: number[];
  wasBlank: boolean[];
  blocks: Uint8Array;
}

/** One container of a survey, with all that is known of it so far. */
export interface Subject {
  survey: Survey;
  container: Container;
  /** Present once all the content has been read. */
  assessment?: Assessment;
  /** Every missing block, if the pass that made the assessment has kept them. */
  rebuilt?: RebuiltBlocks[];
  /** The twins and the plain copy that the assessment could borrow from. */
  otherCopies?: { uids: string[]; original?: string };
}

export type AssessedSubject = Subject & { assessment: Assessment };

/** Reads all the content, unless that has been done, and keeps the result in the subject. */
export async function assessed(subject: Subject, task: Task): Promise<AssessedSubject> {
  subject.assessment ??= await assess(subject.container, taskOf(task));
  return subject as AssessedSubject;
}

/** The best grades so far: those of the assessment, or until then those of the CRCs. */
export function gradesOf({ container, assessment }: Subject): Grades {
  return assessment?.grades ?? gradeByCrcs(container);
}
