import type { Sink } from '../../io/source';
import { surveyReadingAhead } from '../../recovery/read-ahead';
import { type ReadContent, readInOrder } from '../../recovery/read-in-order';
import type { AssessedSubject, Subject } from '../../recovery/subject';
import { survey, type SurveyOptions } from '../../survey/survey';
import { taskOf } from '../../basics/task';
import { isSubject, type OpenSources } from '../runner/operands';
import { restoreTime } from '../runner/stored-time';
import { choose, chooseIn } from './choose';

interface Reading {
  read: ReadContent;
  chooseOne?: typeof chooseIn;
  /** Whether the sink may get content before the survey is complete, and can be emptied again. */
  mayReadAhead?: boolean;
}

/** It takes one pass if the container is in order, alone or in an image, and else a survey first. */
async function writeContent(
  sources: OpenSources,
  sink: Sink,
  options: SurveyOptions,
  { read, chooseOne = chooseIn, mayReadAhead }: Reading,
): Promise<AssessedSubject> {
  const readAfresh = async ({ survey, container }: Subject): Promise<AssessedSubject> => ({
    survey,
    container,
    assessment: await read(container, { ...taskOf(options), sink }),
  });
  if (isSubject(sources)) return readAfresh(sources);

  const { subject, verified, wasTried } = await readInOrder(sources, { ...options, sink }, read);
  if (subject) return subject;
  // The content is right. The survey is for saying where the damage was.
  if (verified) {
    const found = await choose(sources, { ...options, uid: verified.container.uid });
    return { ...found, assessment: verified.assessment };
  }
  const ahead =
    mayReadAhead && !wasTried
      ? await surveyReadingAhead(sources, { ...options, sink }, read)
      : { survey: await survey(sources, options) };
  if (ahead.subject) return ahead.subject;
  await sink.truncate(0);
  return readAfresh(await chooseOne(ahead.survey, options));
}

/** Gets the content out with `reading.read`, and gives it its stored time. */
export async function readOut(
  sources: OpenSources,
  sink: Sink,
  options: SurveyOptions,
  reading: Reading,
): Promise<AssessedSubject> {
  const subject = await writeContent(sources, sink, options, reading);
  await restoreTime(sink, subject);
  return subject;
}
