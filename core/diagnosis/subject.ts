import type { Assessment } from '../recovery/assessment';
import type { Container } from '../survey/container';
import type { Survey } from '../survey/survey';

/** One container of a survey, with all that is known of it so far. */
export interface Subject {
  survey: Survey;
  container: Container;
  /** Present once all the content has been read. */
  assessment?: Assessment;
}
