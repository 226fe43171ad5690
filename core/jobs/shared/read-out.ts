import type { AssessedSubject } from '../../recovery/subject';
import type { Sink } from '../../io/source';
import type { Assessment } from '../../recovery/assessment';
import type { PassOptions } from '../../recovery/content-pass';
import type { Container } from '../../survey/container';
import { assumeInOrder } from '../../survey/assume-in-order';
import type { SurveyOptions } from '../../survey/survey';
import { taskOf } from '../../task';
import { isSubject, type OpenSources } from '../runner/operands';
import { choose } from './choose';

const NEEDS_SURVEY = Symbol('the container is not as assumed');

/**
 * Gets the content out with `read`. A container that looks whole is read in one pass, without a
 * scan. If that meets a set that erasure decoding cannot settle, it starts over from a survey.
 */
export async function readOut(
  sources: OpenSources,
  sink: Sink,
  options: SurveyOptions,
  read: (container: Container, options: PassOptions) => Promise<Assessment>,
): Promise<AssessedSubject> {
  const pass = { ...taskOf(options), sink };
  const assumed = isSubject(sources) ? undefined : await assumeInOrder(sources, options);
  if (assumed) {
    const [container] = assumed.containers;
    let healed = false;
    const onWindow: PassOptions['onWindow'] = ({ corrupt, hardSets }) => {
      if (hardSets.length > 0) throw NEEDS_SURVEY;
      healed ||= corrupt.size > 0;
    };
    const assessment = await read(container, { ...pass, onWindow }).catch((error) => {
      if (error !== NEEDS_SURVEY) throw error;
    });
    if (assessment && !healed) return { survey: assumed, container, assessment };
    // The content is right. The survey is for saying where the damage was.
    if (assessment?.outcome === 'verified') {
      return { ...(await choose(sources, { ...options, uid: container.uid })), assessment };
    }
    await sink.truncate(0);
  }
  const { survey, container } = await choose(sources, options);
  return { survey, container, assessment: await read(container, pass) };
}
