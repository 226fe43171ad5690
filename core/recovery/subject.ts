import type { Container } from '../survey/container';
import type { Survey } from '../survey/survey';
import type { Assessment } from './assessment';
import { gradeByCrcs, type Grades } from './trust';

/** Blocks that were rebuilt, sealed and end to end, with the slot of each and whether that was all zeros. */
export interface RebuiltBlocks {
  slots: number[];
  wasBlank: boolean[];
  blocks: Uint8Array;
}

/** One container of a survey: where its blocks lie. Any job can be given one, and reads it afresh. */
export interface Surveyed {
  readonly survey: Survey;
  readonly container: Container;
}

/** A container with what one job has found out about it. It never changes: more knowledge gives a new one. */
export interface Subject extends Surveyed {
  /** Present once all the content has been read. */
  readonly assessment?: Assessment;
  /** Every missing block, if the pass that made the assessment has kept them. */
  readonly rebuilt?: RebuiltBlocks[];
  /** The other containers and the plain copy that the assessment could use, and the subject without them. */
  readonly otherCopies?: { uids: string[]; original?: string; alone: AssessedSubject };
}

export type AssessedSubject = Subject & { readonly assessment: Assessment };

/** The survey and its container, once a read has found that to be `container`. */
export function withContainer(
  { survey, container: before }: Surveyed,
  container: Container,
): Surveyed {
  if (container === before) return { survey, container };
  const containers = survey.containers.map((each) => (each === before ? container : each));
  return { survey: { ...survey, containers }, container };
}

/** The best grades so far: those of the assessment, or until then those of the CRCs. */
export function gradesOf({ container, assessment }: Subject): Grades {
  return assessment?.grades ?? gradeByCrcs(container);
}
