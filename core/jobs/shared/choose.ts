/** Finds the container that a job is to work on. */
import { explainNoContainer } from '../../diagnosis/other-files';
import { assess } from '../../recovery/assess';
import { findSameContent, trustedContent } from '../../recovery/other-copies/same-content';
import { readInOrder } from '../../recovery/read-in-order';
import { assessed, type Subject } from '../../recovery/subject';
import { SbxError } from '../../basics/errors';
import { parseUid } from '../../format/block';
import { nameText } from '../../format/names';
import type { Source } from '../../io/source';
import type { Container } from '../../survey/container';
import { ownContainers, survey, type Survey, type SurveyOptions } from '../../survey/survey';
import { printable } from '../../basics/text';
import { isSubject, type OpenSources } from '../runner/operands';

const MOST_NAMED = 10;

function label({ uid, metadata }: Container): string {
  const name = metadata?.fields.fileName;
  return name ? `${uid} (${printable(nameText(name))})` : uid;
}

export async function surveyOf(sources: OpenSources, options: SurveyOptions): Promise<Survey> {
  return isSubject(sources) ? sources.survey : survey(sources, options);
}

export async function requireContainers(found: Survey, uid?: string): Promise<Container[]> {
  if (found.containers.length > 0) return ownContainers(found);
  throw new SbxError('not-a-container', `${await explainNoContainer(found, uid)}.`);
}

function tooMany(containers: Container[]): SbxError {
  const more = containers.length > MOST_NAMED ? ', …' : '';
  return new SbxError(
    'several-containers',
    `There are ${containers.length} containers here: ${containers.slice(0, MOST_NAMED).map(label).join(', ')}${more}. Choose one by its UID.`,
  );
}

/** Throws unless the sources hold just one container, or `uid` names one. */
export async function choose(sources: OpenSources, options: SurveyOptions): Promise<Subject> {
  return isSubject(sources) ? sources : chooseIn(await survey(sources, options), options);
}

export async function chooseIn(found: Survey, options: SurveyOptions): Promise<Subject> {
  const containers = await requireContainers(found, options.uid);
  if (containers.length > 1 && !options.uid) throw tooMany(containers);
  return { survey: found, container: containers[0] };
}

/**
 * Like `choose`, for a job that wants the content. Several containers will do if all are of one
 * content, and the one is taken that has a hash and gives the most by itself.
 */
export async function chooseContent(
  sources: OpenSources,
  options: SurveyOptions,
): Promise<Subject> {
  return isSubject(sources) ? sources : chooseContentIn(await survey(sources, options), options);
}

export async function chooseContentIn(found: Survey, options: SurveyOptions): Promise<Subject> {
  const containers = await requireContainers(found, options.uid);
  if (containers.length === 1 || options.uid) return { survey: found, container: containers[0] };
  const first = { survey: found, container: containers.find(({ hash }) => hash) ?? containers[0] };
  const twins = await findSameContent(first, options);
  if (1 + twins.length < containers.length) throw tooMany(containers);
  let best = await assessed(first, options);
  for (const twin of twins) {
    if (best.assessment.outcome === 'verified' || !twin.container.hash) continue;
    const other = await assessed(twin, options);
    if (trustedContent(other).size > trustedContent(best).size) best = other;
  }
  return best;
}

/** Every container is surveyed, so that a write can keep clear of the others. */
async function firstOfAll(
  sources: readonly Source[],
  options: SurveyOptions,
  asStored: boolean,
): Promise<Subject> {
  const found = await survey(sources, { ...options, uid: undefined, asStored });
  const uid = options.uid && parseUid(options.uid);
  const containers = found.containers.filter((container) => !uid || container.uid === uid);
  const [container] = await requireContainers({ ...found, containers }, uid);
  return { survey: found, container };
}

/** For work on a container file as it lies: every address is an offset of the file itself. */
export async function chooseFirst(sources: OpenSources, options: SurveyOptions): Promise<Subject> {
  return isSubject(sources) ? sources : firstOfAll(sources, options, true);
}

/**
 * Like `chooseFirst`, for a job that goes on to read all the content: one pass may do for both. Faults
 * that move bytes are undone, so that a repair can name them as its cause to refuse.
 */
export async function chooseAndRead(
  sources: OpenSources,
  options: SurveyOptions,
): Promise<Subject> {
  if (isSubject(sources)) return sources;
  const { subject } = await readInOrder(
    sources,
    { ...options, uid: undefined, keepRebuilt: true },
    assess,
  );
  const isWanted = subject && (!options.uid || subject.container.uid === parseUid(options.uid));
  return isWanted ? subject : firstOfAll(sources, options, false);
}
