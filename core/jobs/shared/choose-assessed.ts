import { assess } from '../../recovery/assess';
import { withOtherCopies } from '../../recovery/other-copies';
import { readInOrder } from '../../recovery/read-in-order';
import { assessed, type AssessedSubject } from '../../recovery/subject';
import type { SurveyOptions } from '../../survey/survey';
import { isSubject, type OpenSources } from '../runner/operands';
import { chooseContent } from './choose';

/** The one content of the sources, all read: in one pass if its container is in order. */
export async function chooseAssessed(
  sources: OpenSources,
  options: SurveyOptions,
): Promise<AssessedSubject> {
  const { subject } = isSubject(sources) ? {} : await readInOrder(sources, options, assess);
  return (
    subject ??
    withOtherCopies(
      await assessed(await chooseContent(sources, options), options),
      undefined,
      options,
    )
  );
}
