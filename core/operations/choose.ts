import { explainNoContainer } from '../diagnosis/other-files';
import type { Subject } from '../diagnosis/subject';
import { SbxError } from '../errors';
import { parseUid } from '../format/block';
import { nameText } from '../format/names';
import type { Source } from '../io/source';
import { assess, type Assessment } from '../recovery/assessment';
import type { Container } from '../survey/container';
import { survey, type Survey, type SurveyOptions } from '../survey/survey';
import type { Task } from '../task';
import { printable } from '../text';

/** What an operation works on: sources to survey, or a container already surveyed. */
export type Origin = readonly Source[] | Subject;

const MOST_NAMED = 10;

/** The containers that a user would count: not those seen only through damage to another. */
export function ownContainers({ containers }: Survey): Container[] {
  const own = containers.filter(({ standing }) => standing === 'own');
  return own.length ? own : containers;
}

function label({ uid, metadata }: Container): string {
  const name = metadata?.fields.fileName;
  return name ? `${uid} (${printable(nameText(name))})` : uid;
}

export async function requireContainers(found: Survey, uid?: string): Promise<Container[]> {
  if (found.containers.length > 0) return ownContainers(found);
  throw new SbxError('not-a-container', await explainNoContainer(found, uid));
}

/** Throws unless the sources hold just one container, or `uid` names one. */
export async function choose(origin: Origin, options: SurveyOptions): Promise<Subject> {
  if ('container' in origin) return origin;
  const found = await survey(origin, options);
  const containers = await requireContainers(found, options.uid);
  if (containers.length === 1 || options.uid) return { survey: found, container: containers[0] };
  const more = containers.length > MOST_NAMED ? ', …' : '';
  throw new SbxError(
    'several-containers',
    `There are ${containers.length} containers here: ${containers.slice(0, MOST_NAMED).map(label).join(', ')}${more}. Choose one by its UID.`,
  );
}

/** For work on a container file. Every container is surveyed, so that a write can keep clear of the others. */
export async function chooseFirst(
  sources: readonly Source[],
  options: SurveyOptions,
): Promise<Subject> {
  const found = await survey(sources, { ...options, uid: undefined });
  const uid = options.uid && parseUid(options.uid);
  const containers = found.containers.filter((container) => !uid || container.uid === uid);
  const [container] = await requireContainers({ ...found, containers }, uid);
  return { survey: found, container };
}

/** Reads all the content, unless that has been done. */
export async function assessed(
  subject: Subject,
  { signal, onProgress }: Task,
): Promise<Assessment> {
  return (subject.assessment ??= await assess(subject.container, { signal, onProgress }));
}
