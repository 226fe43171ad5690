/**
 * The one way from sources to a container. Every job says what it wants the container for, and that
 * decides which one is meant, how much is read, and whether other containers may help.
 *
 * A job can also be given a container that was surveyed before. That only says where its blocks lie:
 * whatever is said of its content comes from a pass that is made here.
 */
import { taskOf } from '../basics/task';
import type { Source } from '../io/source';
import { assess, readAgain } from '../recovery/assess';
import { withOtherCopies } from '../recovery/other-copies';
import { bestOfOneContent } from '../recovery/other-copies/same-content';
import type { PassOptions } from '../recovery/read-content';
import type { AssessedSubject, Subject, Surveyed } from '../recovery/subject';
import { assumeInOrder } from '../survey/assume-in-order';
import { type Survey, survey, type SurveyOptions } from '../survey/survey';
import { candidatesIn, type Choice, isChosen, tooMany } from './choose';
import { surveyReadingAhead } from './read-ahead';
import { type ReadContent, readInOrder } from './read-in-order';

/** Sources to look for blocks in, or a container that has been found in some. */
export type OpenSources = readonly Source[] | Surveyed;

export function isSurveyed(operand: unknown): operand is Surveyed {
  const { survey, container } = Object(operand) as Partial<Surveyed>;
  return survey !== undefined && container !== undefined;
}

export function sourcesOf(sources: OpenSources): readonly Source[] {
  return isSurveyed(sources) ? sources.survey.sources : sources;
}

export interface ReadOptions extends SurveyOptions, Choice {
  /** @internal Hears what has been found. Where a job reads again, the last call counts. */
  onRead?: (subject: Subject) => void;
}

interface Rule {
  /**
   * What to do with several containers. `first` also surveys them all whatever the UID, so that a write
   * can keep clear of the others. `same-content` takes the best, if all are of one content.
   */
  ofSeveral: 'refuse' | 'first' | 'same-content';
  /**
   * - `start`: only the first blocks, if they show a container in order. The reader checks the rest.
   * - `blocks`: a scan for all of them.
   * - `stored`: a pass over the content too, as blkar makes it.
   * - `content`: the pass that gets most, with the help of other copies of the content.
   */
  reads: 'start' | 'blocks' | 'stored' | 'content';
}

const RULES = {
  /** To read parts of the content. */
  sample: { ofSeveral: 'same-content', reads: 'start' },
  /** To know where its blocks lie. */
  look: { ofSeveral: 'refuse', reads: 'blocks' },
  /** The same for a file as it lies: no shift is undone, so every address is an offset of the file. */
  'look-at-file': { ofSeveral: 'first', reads: 'blocks' },
  decode: { ofSeveral: 'refuse', reads: 'stored' },
  content: { ofSeveral: 'same-content', reads: 'content' },
  repair: { ofSeveral: 'first', reads: 'content' },
} satisfies Record<string, Rule>;

export type Purpose = keyof typeof RULES;

/** What a job that reads the content wants done on the way. */
interface Wants extends Pick<PassOptions, 'receive' | 'range'> {
  /** A plain copy of the content, to fill holes from. */
  original?: Source;
}

async function choose(survey: Survey, { ofSeveral }: Rule, options: ReadOptions): Promise<Subject> {
  const containers = await candidatesIn(survey, options);
  if (containers.length === 1 || ofSeveral === 'first' || options.uid)
    return { survey, container: containers[0] };
  const best =
    ofSeveral === 'same-content' && (await bestOfOneContent(survey, containers, options));
  if (best) return best;
  throw tooMany(containers);
}

/** Finds the container, and reads it on the way where that saves a pass. */
async function find(
  sources: readonly Source[],
  purpose: Purpose,
  options: ReadOptions,
  read: ReadContent,
  wantsContent: boolean,
): Promise<Subject & { isRead?: true }> {
  const rule: Rule = RULES[purpose];
  const uid = rule.ofSeveral === 'first' ? undefined : options.uid;
  const surveying = { ...options, uid, asStored: purpose === 'look-at-file' };
  const start = rule.reads === 'blocks' ? undefined : await assumeInOrder(sources, surveying);
  if (start && isChosen(start.containers[0], options)) {
    if (rule.reads === 'start') return { survey: start, container: start.containers[0] };
    const keepsRebuilt = purpose === 'repair';
    const subject = await readInOrder(start, surveying, read, { wantsContent, keepsRebuilt });
    if (subject) return { ...subject, isRead: true };
  } else if (purpose === 'content') {
    const { survey: found, subject } = await surveyReadingAhead(sources, surveying, read);
    if (subject && isChosen(subject.container, options)) return { ...subject, isRead: true };
    return choose(found, rule, options);
  }
  return choose(await survey(sources, surveying), rule, options);
}

export async function open(
  sources: OpenSources,
  purpose: 'decode' | 'content' | 'repair',
  options: ReadOptions,
  wants?: Wants,
): Promise<AssessedSubject>;
export async function open(
  sources: OpenSources,
  purpose: Purpose,
  options: ReadOptions,
): Promise<Subject>;
/** If `wants.receive` is given, the last pass that it gets is the one that the subject tells of. */
export async function open(
  sources: OpenSources,
  purpose: Purpose,
  options: ReadOptions,
  { original, ...wanted }: Wants = {},
): Promise<Subject> {
  const { reads } = RULES[purpose];
  const pass = { ...taskOf(options), ...wanted };
  const wantsContent = wanted.receive !== undefined;
  const read: ReadContent = (found, watch) =>
    reads === 'stored'
      ? readAgain(found, { name: 'as-stored' }, { ...pass, ...watch })
      : assess(found, { ...pass, ...watch });

  const { isRead, ...found } = isSurveyed(sources)
    ? { survey: sources.survey, container: sources.container, isRead: undefined }
    : await find(sources, purpose, options, read, wantsContent);
  let subject: Subject = found;
  if (reads === 'stored' || reads === 'content') {
    const isDone = isRead || (subject.assessment && !wantsContent);
    const alone = isDone ? (subject as AssessedSubject) : await read(subject);
    const best = reads === 'content' ? await withOtherCopies(alone, original, options) : alone;
    subject =
      best === alone || !wantsContent ? best : await readAgain(best, best.assessment.policy, pass);
  }
  options.onRead?.(subject);
  return subject;
}

/** For a job on all the containers. If one has been read on the way, it is the `subject`. */
export async function openAll(
  sources: OpenSources,
  options: SurveyOptions,
  readsContent: boolean,
): Promise<{ survey: Survey; subject?: AssessedSubject }> {
  if (isSurveyed(sources)) return { survey: sources.survey };
  if (!readsContent) return { survey: await survey(sources, options) };
  return surveyReadingAhead(sources, options, (found, watch) =>
    assess(found, { ...taskOf(options), ...watch }),
  );
}
