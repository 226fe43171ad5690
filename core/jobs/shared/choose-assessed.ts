import { assess } from '../../recovery/assess';
import { readInOrder } from '../../recovery/read-in-order';
import { assessed, type AssessedSubject } from '../../recovery/subject';
import type { SurveyOptions } from '../../survey/survey';
import { isSubject, type OpenSources } from '../runner/operands';
import { choose } from './choose';

/** The one container of the sources, with all its content read: in one pass if it is in order. */
export async function chooseAssessed(
  sources: OpenSources,
  options: SurveyOptions,
): Promise<AssessedSubject> {
  const { subject } = isSubject(sources) ? {} : await readInOrder(sources, options, assess);
  return subject ?? assessed(await choose(sources, options), options);
}
