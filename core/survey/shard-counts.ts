/**
 * Works out the shard counts of a container that has lost every metadata copy.
 *
 * There are two kinds of evidence. Parity: in a true set, every byte column lies on a polynomial of
 * degree below k, so each block past the first k bears the counts out (see `set-degrees.ts`).
 * Layout: the metadata copies and the interleaving decide where each sequence number lies. In an
 * interleaved container, adjacent blocks differ in number by the set size; that step is the *stride*.
 *
 * Neither is enough alone. Two sets of 2 + 2 are also one of 6 + 2, and one set of 2 + 30 is also
 * four of 2 + 6. So every candidate is weighed on both, and is dropped only if another explains the
 * blocks better. If several are left, the caller must not choose among them.
 */
import { upTo } from '../basics/ranges';
import { checkpoint, type Task } from '../basics/task';
import { sameShards } from '../format/fit-geometry';
import { Layout, MAX_SHARDS, type Shards } from '../format/layout';
import type { BlockReader } from './block-reader';
import { countFits, guessBurst } from './burst';
import type { FoundBlocks } from './found-blocks';
import { divisionsOf, protectedCounts } from './protected-counts';
import { degreesOfSets, type Fingerprints, type SetDegree, takeFingerprints } from './set-degrees';

/** Repetitive content can make a set or two fit wrong counts, but hardly this many. */
const STRONG_BACKING = 3;
/** With one parity shard, fewer sets than this count only if the blocks lie in their slots too. */
const SINGLE_CHECK_BACKING = 12;
/** A block can be wrong despite its CRC, so sure counts may have one set in ten against them. */
const TOLERATED_CONTRADICTIONS = 0.1;
/** With no parity to check them, counts need this share of the blocks in the slots that they give. */
const IN_PLACE_SHARE = 0.9;
/** While all 255 set sizes are tried, each is judged on this many sets, to bound the work. */
const SETS_FOR_EACH_SIZE = 24;
/** This many of the best burst levels are tried with each split of a set into data and parity. */
const LEVELS_TRIED = 4;
/** Equal or evenly stepping blocks are common in content, and pass for parity of a k up to this. */
const ACCIDENTAL_DATA_SHARDS = 2;

/** Counts that explain this many times as much parity win, whatever the layout says. */
const CLEAR_LEAD = 2;
/** The bonus for a source that ends with a set. It is below one block, so it only breaks ties. */
const TIE_BREAK = 0.5;
/** What `layoutFit` gives a block that is in line with the start of its source. */
const ANCHORED_BLOCK_SCORE = 2;

/** Shard counts, with what the parity of the sets that were read says of them. */
interface WeighedCounts extends Shards {
  /** How many sets bear the counts out. */
  backing: number;
  /** How many speak against them. */
  contradicting: number;
  /** The share of the blocks read that are spare in those sets. */
  spareShare: number;
}

interface Candidate extends WeighedCounts {
  /** The score from `layoutFit`, or 0 if that is less than one for each sampled block. */
  layoutFit: number;
  /** Whether the score is higher than it can be without blocks in line with a source's start. */
  isAnchored: boolean;
}

/** Whether enough sets bear the counts out that their parity can be no accident. */
function isStrong({ backing, contradicting }: WeighedCounts): boolean {
  return backing >= STRONG_BACKING && contradicting <= backing * TOLERATED_CONTRADICTIONS;
}

/**
 * A set with more than k valid blocks bears the counts out if it needs exactly k data shards, and
 * contradicts them if it needs more. Returns undefined if more sets contradict than bear out.
 */
function weighByParity(sets: SetDegree[], shards: Shards): WeighedCounts | undefined {
  const { dataShards } = shards;
  const withSpare = sets.filter(({ present }) => present > dataShards);
  const contradicting = withSpare.filter(({ least }) => least > dataShards);
  const backing = withSpare.filter(({ least }) => least === dataShards);
  if (contradicting.length > backing.length) return undefined;
  const spare = backing.reduce((sum, { present }) => sum + present - dataShards, 0);
  const read = sets.reduce((sum, { present }) => sum + present, 0);
  return {
    ...shards,
    backing: backing.length,
    contradicting: contradicting.length,
    spareShare: spare / Math.max(read, 1),
  };
}

/** The ways to divide a set of this size that some set's parity bears out. */
function backedByParity(sets: SetDegree[], setSize: number): WeighedCounts[] {
  const degrees = sets.filter(({ present, least }) => least < present).map(({ least }) => least);
  return [...new Set(degrees)].flatMap(
    (dataShards) => weighByParity(sets, { dataShards, parityShards: setSize - dataShards }) ?? [],
  );
}

/**
 * Scores how well the counts explain where the sampled blocks lie, at the best of the burst
 * `levels`. A block scores 1 if it lies where its neighbours imply, and 2 if it also puts slot 0 at
 * the start of a source. A source whose last slot is the last of a set breaks a tie.
 */
function layoutFit(found: FoundBlocks, shards: Shards, levels?: number[]): number {
  const { identity, sample, media } = found;
  const { source } = media.partAt(sample.blocks[0].address);
  const scores = (levels ?? likelyLevels(found, shards)).map((burst) => {
    const layout = new Layout({ version: identity.version, ...shards, burst });
    const { fits, anchored } = countFits(layout, { blocks: sample.blocks, media });
    const lastSequence = layout.sequenceAt(source.size / layout.blockSize - 1);
    const endsWithSet = anchored > 0 && lastSequence > 0 && lastSequence % layout.setSize === 0;
    return fits + anchored + (endsWithSet ? TIE_BREAK : 0);
  });
  return Math.max(...scores);
}

function likelyLevels({ identity, sample, media }: FoundBlocks, shards: Shards): number[] {
  const geometry = { version: identity.version, ...shards };
  const { candidates } = guessBurst(geometry, { blocks: sample.blocks, media });
  return candidates.slice(0, LEVELS_TRIED).map(({ level }) => level);
}

/**
 * The one split of a set that clearly fits the positions of the blocks best, if there is one. The
 * 1 + m metadata slots shift the blocks after them, so m shows even when the copies are gone.
 */
function suggestedByLayout(found: FoundBlocks, setSize: number): Shards | undefined {
  const divisions = divisionsOf(setSize);
  const levels = likelyLevels(found, divisions[0]);
  const [best, next] = divisions
    .map((shards) => ({ shards, fit: layoutFit(found, shards, levels) }))
    .sort((a, b) => b.fit - a.fit);
  const isConvincing = best.fit > (next?.fit ?? 0) && best.fit >= found.sample.blocks.length;
  return isConvincing ? best.shards : undefined;
}

/** Whether `a` explains the blocks so much better that `b` can be dropped. */
function outweighs(a: Candidate, b: Candidate): boolean {
  const hasMoreParity = a.spareShare > b.spareShare;
  // Bytes that were inserted or dropped can fake a layout, but not this much parity.
  if (a.layoutFit < b.layoutFit) return isStrong(a) && a.spareShare >= CLEAR_LEAD * b.spareShare;
  if (a.layoutFit === b.layoutFit) return hasMoreParity && (isStrong(a) || a.isAnchored);
  // The better layout wins with as much parity, or with less if it is anchored and `b` is weak.
  return a.spareShare >= b.spareShare || (a.isAnchored && a.backing > 0 && !isStrong(b));
}

/** Whether the counts put every valid block that was sampled in its own slot of a container file. */
function placesEveryBlock(found: FoundBlocks, shards: Shards): boolean {
  const { identity, sample, media } = found;
  const blocks = sample.blocks.filter(({ failsCrc }) => !failsCrc);
  return likelyLevels(found, shards).some((burst) => {
    const layout = new Layout({ version: identity.version, ...shards, burst });
    return countFits(layout, { blocks, media }).anchored === blocks.length;
  });
}

/**
 * Whether a candidate with no rival can be called certain. Strong parity is enough. With no parity,
 * the blocks must lie in their own slots, and all the valid ones, since a shift can fake the rest.
 * With a little, the layout must fit too, and the stride or the container's end must confirm the set size.
 */
function isConclusive(candidate: Candidate, found: FoundBlocks, prints: Fingerprints): boolean {
  const needed = ANCHORED_BLOCK_SCORE * IN_PLACE_SHARE * found.sample.blocks.length;
  const isInPlace = candidate.layoutFit >= needed && placesEveryBlock(found, countsOf(candidate));
  // Sets with more parity pass a single check too, and may pass no other once stale blocks are mixed in.
  const isSingleCheck = candidate.parityShards === 1 && candidate.backing < SINGLE_CHECK_BACKING;
  if (isSingleCheck && !(isInPlace && candidate.backing > 0)) return false;
  if (isStrong(candidate)) return true;
  if (candidate.backing === 0) return isInPlace;
  if (candidate.layoutFit === 0 || (candidate.contradicting > 0 && !isInPlace)) return false;
  const setSize = candidate.dataShards + candidate.parityShards;
  const { source } = found.media.partAt(found.sample.blocks[0].address);
  const slotsPastMetadata = source.size / found.layout.blockSize - 1 - candidate.parityShards;
  const ends = [Math.max(...prints.keys()), ...(isInPlace ? [slotsPastMetadata] : [])];
  const isWhole = setSize === found.strideSetSize() || ends.some((end) => end % setSize === 0);
  return isWhole && (isInPlace || candidate.dataShards > ACCIDENTAL_DATA_SHARDS);
}

export interface InferredShards {
  /** The counts that fit the blocks, the likeliest first. */
  fitting: Shards[];
  /** Whether just one fits, on evidence that chance does not explain. */
  certain: boolean;
}

export async function inferShards(
  found: FoundBlocks,
  reader: BlockReader,
  task: Task,
): Promise<InferredShards> {
  const prints = await takeFingerprints(found, reader, task);
  const stride = found.strideSetSize();
  const backed: WeighedCounts[] = [];
  if (stride) {
    const sets = degreesOfSets(prints, stride);
    backed.push(...backedByParity(sets, stride));
    // Among more blocks than any set has, a stride is no accident, and other sizes need no trial.
    const strong = backed.filter(isStrong);
    if (strong.length === 1 && prints.size > MAX_SHARDS)
      return { fitting: strong.map(countsOf), certain: true };
    // The layout may suggest counts that no set has enough blocks left to bear out.
    const suggested = suggestedByLayout(found, stride);
    const weighed = suggested && weighByParity(sets, suggested);
    if (weighed?.backing === 0) backed.push(weighed);
  }
  for (const setSize of upTo(MAX_SHARDS - 1, 2)) {
    if (setSize === stride) continue;
    backed.push(...backedByParity(degreesOfSets(prints, setSize, SETS_FOR_EACH_SIZE), setSize));
    await checkpoint(task);
  }

  const candidates = backed.map((counts): Candidate => {
    const fit = layoutFit(found, countsOf(counts));
    const sampled = found.sample.blocks.length;
    return { ...counts, layoutFit: fit >= sampled ? fit : 0, isAnchored: fit >= sampled + 1 };
  });
  const left = candidates
    .filter((candidate) => !candidates.some((other) => outweighs(other, candidate)))
    .sort((a, b) => b.spareShare - a.spareShare || b.layoutFit - a.layoutFit);
  const fitting = left.map(countsOf);
  const certain = left.length === 1 && isConclusive(left[0], found, prints);
  if (!stride || left.some((each) => isStrong(each) || (certain && each.backing > 0)))
    return { fitting, certain };

  // The layout alone can mislead: in an image, bytes before the container pass for more metadata copies.
  const guess = await protectedCounts(found, reader, stride, Math.max(0, ...prints.keys()));
  if (!guess || !weighByParity(degreesOfSets(prints, stride), guess.shards))
    return { fitting, certain };
  if (guess.isConfirmed) return { fitting: [guess.shards], certain: true };
  if (fitting.some((each) => sameShards(each, guess.shards))) return { fitting, certain };
  return { fitting: [guess.shards, ...fitting], certain: false };
}

function countsOf({ dataShards, parityShards }: Shards): Shards {
  return { dataShards, parityShards };
}
