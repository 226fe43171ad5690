import { combinations } from '../combinatorics';
import type { WindowBuffer } from '../erasure/window-buffer';
import { HEADER_SIZE, PADDING } from '../format/block';
import { type Range, RangeSet, upTo } from '../ranges';
import type { Container } from '../survey/container';
import { mayGoOn } from '../survey/size';
import type { Task } from '../task';
import { type ContentPass, type PassOptions, readContent } from './content-pass';
import type { Policy } from './healer';

export type Outcome = 'verified' | 'unverified' | 'partial';

/**
 * - `mismatch`: the hash differs, and what is known to be missing does not explain it.
 * - `incomplete`: it differs, as it must with content lost or guessed.
 * - `absent`: there is none to compare with.
 */
export type HashState = 'match' | 'mismatch' | 'incomplete' | 'absent';

/** The best that can be had from a container, and how sure it is. */
export interface Assessment {
  outcome: Outcome;
  hash: HashState;
  /** What the content hashes to, if a hash is stored. */
  digest?: Uint8Array;
  contentSize: number;
  /** Content ranges that are missing or guessed. All of it, if the fault cannot be located. */
  lost: Range[];
  /** Slots whose right bytes are not known for sure. */
  unsureSlots: RangeSet;
  /** Slots whose bytes were a guess until the hash proved them. */
  provenSlots: RangeSet;
  /** Slots whose block has a valid CRC, and is proven wrong. */
  wrongSlots: RangeSet;
  /** Reading with this gives the content again. */
  policy: Policy;
}

/** The hash is asked to decide among readings for about this many bytes of work, within bounds. */
const SEARCH_BYTES = 256 << 20;
/** A set that needs correcting costs about as much as hashing this. */
const HARD_SET_BYTES = 100_000;
const LEAST_TRIES = 16;
const MOST_TRIES = 1024;
/** When there are too many mixtures, only all first readings, all seconds and so on are tried. */
const UNIFORM_TRIES = 3;
/** So many sets that need a long shot to be right are not worth another pass. */
const MOST_LONG_SHOTS = 16;

export function firstPolicy(container: Container): Policy {
  return { heal: true, weighRivals: !container.hash, choices: new Map() };
}

function* otherPolicies({
  alternatives,
  hopeless,
  size,
  policy,
  hardSets,
}: ContentPass): Generator<Policy> {
  const sets = [...alternatives];
  if (hopeless || sets.filter(([, [first]]) => first > 0).length > MOST_LONG_SHOTS) return;
  const options = sets.map(([, [first, end]]) => end - first);
  const budget = Math.max(
    LEAST_TRIES,
    Math.min(MOST_TRIES, SEARCH_BYTES / (size + hardSets * HARD_SET_BYTES)),
  );
  const mixtures = options.reduce((product, count) => product * count, 1);
  let left = sets.length === 1 || mixtures <= budget ? budget : UNIFORM_TRIES;
  for (const picks of combinations(options)) {
    if (left-- <= 0) return;
    const choices = new Map(sets.map(([set, [first]], i) => [set, first + picks[i]]));
    if ([...choices.values()].some(Boolean)) yield { ...policy, choices };
  }
}

/** Looks for a reading that matches the hash, else gives the most careful one. */
async function search(container: Container, first: ContentPass, task: Task): Promise<ContentPass> {
  const careful = container.placement.duplicated.size
    ? await readContent(container, { ...first.policy, weighRivals: true }, task)
    : first;
  if (careful.matches) return careful;
  for (const policy of otherPolicies(careful)) {
    const pass = await readContent(container, policy, task);
    if (pass.matches) return pass;
  }
  if (careful.unsure.size > 0 || container.placement.traces.length === 0) return careful;
  const last = await readContent(container, { ...careful.policy, weighDamaged: true }, task);
  return last.matches ? last : careful;
}

/** The slots of valid metadata copies that differ from the one in use. */
function outvotedCopies({ metadataVariants, metadata, placement }: Container): RangeSet {
  const slots = new RangeSet();
  for (const { block, addresses } of metadataVariants) {
    for (const address of block === metadata?.block ? [] : addresses) {
      const slot = placement.metadataSlots.get(address)!;
      if (address === placement.homeOf(slot)) slots.add(slot);
    }
  }
  return slots;
}

export function conclude(container: Container, pass: ContentPass): Assessment {
  const { size: contentSize, policy, digest } = pass;
  if (pass.matches) {
    const slots = {
      unsureSlots: new RangeSet(),
      provenSlots: pass.lostSlots.union(pass.guessedSlots),
      wrongSlots: pass.overruledSlots.union(outvotedCopies(container)),
    };
    return { outcome: 'verified', hash: 'match', digest, contentSize, lost: [], policy, ...slots };
  }
  const lost = new RangeSet(pass.unsure);
  if (container.sizeDoubt === 'unsupported')
    lost.add(contentSize, container.metadata?.fields.contentSize);
  // Disputes that the hash did not settle point to two writings mixed. Sets of the wrong one look sound.
  const mixed = pass.disputedSets >= (pass.lostSlots.size ? 2 : 1);
  const hash = !digest ? 'absent' : lost.size && !mixed ? 'incomplete' : 'mismatch';
  if (hash === 'mismatch' || container.shardsInDoubt) lost.add(0, contentSize);
  const whole = hash === 'absent' && lost.size === 0 && !mayGoOn(container);
  const doubted = pass.lostSlots.union(pass.guessedSlots);
  // Without the hash's word, no valid block is replaced.
  const unsureSlots = digest ? doubted.union(pass.overruledSlots) : doubted;
  const slots = {
    unsureSlots,
    provenSlots: new RangeSet(),
    wrongSlots: pass.overruledSlots.without(unsureSlots),
  };
  const outcome = whole ? 'unverified' : 'partial';
  return { outcome, hash, digest, contentSize, lost: [...lost], policy, ...slots };
}

/**
 * Clears the failures of a healed window that the hash has since proven right. It proves only the
 * content, so the padding and the parity of those sets are made anew.
 */
export function acceptProven(buffer: WindowBuffer, { provenSlots, contentSize }: Assessment): void {
  const { window, layout } = buffer;
  const sets = new Set<number>();
  for (const [cell, slot] of window.cellsOf(provenSlots)) {
    const [set, row] = [window.setAt(cell), layout.rowOf(layout.sequenceAt(slot))];
    const contentLeft = Math.max(0, contentSize - layout.contentOffset(set, row));
    if (row < layout.dataShards) buffer.cells(cell).fill(PADDING, HEADER_SIZE + contentLeft);
    buffer.failures[cell] = 0;
    sets.add(set);
  }
  const parityRows = upTo(layout.parityShards, layout.dataShards);
  for (const set of parityRows.length > 0 ? sets : []) buffer.rebuild(set, parityRows);
}

/** Reads all the content, healing it and checking its hash, and writes it to `sink` if given. */
export async function assess(
  container: Container,
  options: Omit<PassOptions, 'range'>,
): Promise<Assessment> {
  const { sink, signal, onProgress } = options;
  const task = { signal, onProgress };
  const first = await readContent(container, firstPolicy(container), options);
  if (!container.hash || first.matches) return conclude(container, first);
  const best = await search(container, first, task);
  if (best === first || !sink) return conclude(container, best);
  await sink.truncate(0);
  return conclude(container, await readContent(container, best.policy, { ...task, sink }));
}
