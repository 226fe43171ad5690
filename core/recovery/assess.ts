/**
 * Finds the best reading of a container. One pass over the content is nearly always enough. If its
 * hash differs, the stored hash is used as a judge: the content is read again with other choices
 * among the proposals, within a budget, until one matches. Short of a match, the result is that of
 * the most careful pass.
 */
import { combinations } from '../basics/combinatorics';
import { type Task, taskOf } from '../basics/task';
import type { Container } from '../survey/container';
import { encodingsLying } from '../survey/encodings';
import { conclude, concludePart } from './assessment';
import type { ContentPass } from './content-pass';
import type { ReadExcerpt } from './other-copies/excerpt';
import { type PassOptions, readContent } from './read-content';
import type { ReadPolicy } from './read-policy';
import { type AssessedSubject, type Surveyed, withContainer } from './subject';

/** The search may cost about as much as hashing this many bytes, within the two bounds below. */
const SEARCH_BYTES = 256 << 20;
const LEAST_TRIES = 16;
const MOST_TRIES = 1024;
/** A hard set costs about as much as hashing this. */
const HARD_SET_BYTES = 100_000;
/** When there are too many mixtures, only all first proposals, all seconds and so on are tried. */
const UNIFORM_TRIES = 3;
/** If more sets than this have no complete first proposal, no mixture is likely to be right. */
const MOST_INCOMPLETE_SETS = 16;

/** The other mixtures of proposals that `pass` leaves open, as many as the budget allows. */
function* otherPolicies(pass: ContentPass): Generator<ReadPolicy> {
  const sets = [...pass.alternatives];
  const incomplete = sets.filter(([, [first]]) => first > 0).length;
  if (pass.isHopeless || incomplete > MOST_INCOMPLETE_SETS) return;
  const counts = sets.map(([, [first, end]]) => end - first);
  const affordable = SEARCH_BYTES / (pass.size + pass.hardSets * HARD_SET_BYTES);
  const budget = Math.max(LEAST_TRIES, Math.min(MOST_TRIES, affordable));
  const mixtures = counts.reduce((product, count) => product * count, 1);
  let triesLeft = sets.length === 1 || mixtures <= budget ? budget : UNIFORM_TRIES;
  for (const picks of combinations(counts)) {
    if (triesLeft-- <= 0) return;
    const choices = new Map(sets.map(([set, [first]], i) => [set, first + picks[i]]));
    if ([...choices.values()].some(Boolean)) yield { ...pass.policy, choices };
  }
}

async function tryMixtures(
  container: Container,
  pass: ContentPass,
  task: Task,
): Promise<ContentPass | undefined> {
  for (const policy of otherPolicies(pass)) {
    const other = await readContent(container, policy, task);
    if (other.matches) return other;
  }
  return undefined;
}

/** Whether proposals that are seldom right could be all that the content lacks. */
function isExhaustiveWorthIt(pass: ContentPass): boolean {
  const { isHopeless, conflicts, lacksRows, unmendedSets } = pass;
  // Stale blocks can be the majority of a set, and then what parity agrees with is wrong.
  if (!isHopeless && conflicts.length > 0) return true;
  return !lacksRows && unmendedSets > 0 && unmendedSets <= MOST_INCOMPLETE_SETS;
}

/** A pass that matches the hash, if one is found, and else the most careful one. */
async function search(container: Container, first: ContentPass, task: Task): Promise<ContentPass> {
  const { placement, otherEncodings } = container;
  const hasMoreToWeigh = placement.duplicated.size > 0 || otherEncodings.length > 0;
  const careful = hasMoreToWeigh
    ? await readContent(container, { ...first.policy, name: 'careful' }, task)
    : first;
  if (careful.matches) return careful;
  let match = await tryMixtures(container, careful, task);
  if (!match && isExhaustiveWorthIt(careful)) {
    const wider = await readContent(container, { ...careful.policy, name: 'exhaustive' }, task);
    match = wider.matches ? wider : await tryMixtures(container, wider, task);
  }
  if (match) return match;
  if (careful.hasWeakContent || placement.damaged.length === 0) return careful;
  const last = await readContent(container, { ...careful.policy, name: 'distrustful' }, task);
  return last.matches ? last : careful;
}

/**
 * The metadata that the survey chose may itself be the stale part. If most blocks in their slots agree with
 * content that matches another encoding's hash, this gives the pass over the container
 * as that metadata describes it.
 */
async function tryOtherMetadata(
  container: Container,
  task: Task,
): Promise<ContentPass | undefined> {
  for await (const other of encodingsLying('same', container)) {
    if (!other.hash || other.shardBasis === 'unknown') continue;
    const first = await readContent(other, { name: 'plain' }, task);
    const inSlot = other.placement.inSlot.without(other.layout.metadataSlotSet());
    const agreeing = inSlot.without(first.overruledSlots);
    if (first.matches && 2 * agreeing.size > inSlot.size) return first;
  }
  return undefined;
}

/** Reads all the content once more as `policy` says. The result rests on this read alone. */
export async function readAgain(
  subject: Surveyed,
  policy: ReadPolicy,
  options: PassOptions,
): Promise<AssessedSubject> {
  const pass = await readContent(subject.container, policy, options);
  const assessment = options.range ? concludePart(pass, options.range) : conclude(pass);
  return { ...subject, ...withContainer(subject, pass.container), assessment };
}

/** Reads all the content, healing it and checking its hash. */
export async function assess(
  subject: Surveyed,
  options: Omit<PassOptions, 'range'>,
  readOthers?: ReadExcerpt,
): Promise<AssessedSubject> {
  const { container } = subject;
  const task = taskOf(options);
  const name = container.hash ? 'plain' : 'careful';
  const first = await readContent(container, { name, readOthers }, options);
  let best = !container.hash || first.matches ? first : await search(container, first, task);
  // Other copies are of the content that this metadata describes.
  if (container.hash && !best.matches && !readOthers)
    best = (await tryOtherMetadata(container, task)) ?? best;
  const found = withContainer(subject, best.container);
  return best === first || !options.receive
    ? { ...found, assessment: conclude(best) }
    : readAgain(found, best.policy, { ...task, receive: options.receive });
}
