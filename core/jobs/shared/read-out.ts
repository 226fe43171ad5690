import type { Sink } from '../../io/source';
import { type ReadContent, readInOrder } from '../../recovery/read-in-order';
import type { AssessedSubject } from '../../recovery/subject';
import type { SurveyOptions } from '../../survey/survey';
import { taskOf } from '../../task';
import { isSubject, type OpenSources } from '../runner/operands';
import { restoreTime } from '../runner/stored-time';
import { choose } from './choose';

/** It takes one pass if the container is in order, and else a survey first. */
async function writeContent(
  sources: OpenSources,
  sink: Sink,
  options: SurveyOptions,
  read: ReadContent,
  chooseOne: typeof choose,
): Promise<AssessedSubject> {
  if (!isSubject(sources)) {
    const { subject, verified } = await readInOrder(sources, { ...options, sink }, read);
    if (subject) return subject;
    // The content is right. The survey is for saying where the damage was.
    if (verified) {
      const found = await choose(sources, { ...options, uid: verified.container.uid });
      return { ...found, assessment: verified.assessment };
    }
    await sink.truncate(0);
  }
  const { survey, container } = await chooseOne(sources, options);
  return { survey, container, assessment: await read(container, { ...taskOf(options), sink }) };
}

/** Gets the content out with `read`, and gives it its stored time. */
export async function readOut(
  sources: OpenSources,
  sink: Sink,
  options: SurveyOptions,
  read: ReadContent,
  chooseOne = choose,
): Promise<AssessedSubject> {
  const subject = await writeContent(sources, sink, options, read, chooseOne);
  await restoreTime(sink, subject);
  return subject;
}
