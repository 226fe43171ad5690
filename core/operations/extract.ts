import type { Subject } from '../diagnosis/subject';
import type { Sink } from '../io/source';
import type { Assessment } from '../recovery/assessment';
import type { PassOptions } from '../recovery/content-pass';
import type { Container } from '../survey/container';
import { presume } from '../survey/presume';
import type { SurveyOptions } from '../survey/survey';
import { choose, type Origin } from './choose';

export type Extracted = Required<Subject>;

const NEEDS_SURVEY = Symbol('the container is not as presumed');

/**
 * Gets the content out with `read`. A container that looks whole is read in one pass, without a
 * scan. If that meets a set that erasure decoding cannot settle, it starts over from a survey.
 */
export async function extract(
  origin: Origin,
  sink: Sink,
  options: SurveyOptions,
  read: (container: Container, options: PassOptions) => Promise<Assessment>,
): Promise<Extracted> {
  const pass = { signal: options.signal, onProgress: options.onProgress, sink };
  const presumed = 'container' in origin ? undefined : await presume(origin, options);
  if (presumed) {
    const [container] = presumed.containers;
    let healed = false;
    const onWindow: PassOptions['onWindow'] = ({ corrupt, hardSets }) => {
      if (hardSets.length > 0) throw NEEDS_SURVEY;
      healed ||= corrupt.size > 0;
    };
    const assessment = await read(container, { ...pass, onWindow }).catch((error) => {
      if (error !== NEEDS_SURVEY) throw error;
    });
    if (assessment && !healed) return { survey: presumed, container, assessment };
    // The content is right. The survey is for saying where the damage was.
    if (assessment?.outcome === 'verified') {
      return { ...(await choose(origin, { ...options, uid: container.uid })), assessment };
    }
    await sink.truncate(0);
  }
  const { survey, container } = await choose(origin, options);
  return { survey, container, assessment: await read(container, pass) };
}
