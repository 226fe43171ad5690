/**
 * Finds the best reading of a container. One pass over the content is nearly always enough. If its
 * hash differs, the stored hash is used as a judge: the content is read again with other choices
 * among the proposals, within a budget, until one matches. Short of a match, the result is that of
 * the most careful pass.
 */
import { combinations } from '../basics/combinatorics';
import type { Container } from '../survey/container';
import { type Task, taskOf } from '../basics/task';
import { type Assessment, conclude } from './assessment';
import { type ContentPass, type PassOptions, readContent } from './content-pass';
import { otherEncodingLiesApart } from './doubts';
import type { ReadPolicy } from './healer';
import type { ReadExcerpt } from './other-copies/excerpt';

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

/** The policy that notices all that can be noticed without the hash. */
export function carefulPolicy(container: Container): ReadPolicy {
  return { heal: true, compareCopies: true, inSlotFirst: otherEncodingLiesApart(container) };
}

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
    ? await readContent(container, { ...first.policy, ...carefulPolicy(container) }, task)
    : first;
  if (careful.matches) return careful;
  let match = await tryMixtures(container, careful, task);
  if (!match && isExhaustiveWorthIt(careful)) {
    const wider = await readContent(container, { ...careful.policy, isExhaustive: true }, task);
    match = wider.matches ? wider : await tryMixtures(container, wider, task);
  }
  if (match) return match;
  if (careful.hasWeakContent || placement.damaged.length === 0) return careful;
  const last = await readContent(container, { ...careful.policy, consultDamaged: true }, task);
  return last.matches ? last : careful;
}

/**
 * The metadata that the survey chose may itself be the stale part. If most blocks in their slots agree with
 * content that matches another encoding's hash, this makes that metadata the container's own.
 */
async function tryOtherMetadata(
  container: Container,
  task: Task,
): Promise<ContentPass | undefined> {
  for (const encoding of container.otherEncodings) {
    const other = await container.describeAs(encoding);
    if (!other.hash || other.shardBasis === 'unknown') continue;
    const first = await readContent(other, { heal: true }, task);
    const inSlot = other.placement.inSlot.without(other.layout.metadataSlotSet());
    const agreeing = inSlot.without(first.overruledSlots);
    if (!first.matches || 2 * agreeing.size <= inSlot.size) continue;
    Object.assign(container, other, { relation: container.relation });
    return first;
  }
  return undefined;
}

/** Reads all the content, healing it and checking its hash, and writes it to `sink` if given. */
export async function assess(
  container: Container,
  options: Omit<PassOptions, 'range'>,
  readOthers?: ReadExcerpt,
): Promise<Assessment> {
  const { sink } = options;
  const task = taskOf(options);
  const policy = container.hash ? { heal: true } : carefulPolicy(container);
  const first = await readContent(container, { ...policy, readOthers }, options);
  if (!container.hash || first.matches) return conclude(container, first);
  let best = await search(container, first, task);
  // Loans are for the content that this metadata describes.
  if (!best.matches && !readOthers) best = (await tryOtherMetadata(container, task)) ?? best;
  if (best === first || !sink) return conclude(container, best);
  await sink.truncate(0);
  return conclude(container, await readContent(container, best.policy, { ...task, sink }));
}
