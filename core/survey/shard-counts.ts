/**
 * Works out the shard counts of a container that has lost every metadata copy.
 *
 * There are two kinds of evidence. Parity: in a true set, every byte column lies on a polynomial of
 * degree below k, so each block past the first k bears the counts out (see `set-degrees.ts`).
 * Layout: the metadata copies and the interleaving decide where each sequence number lies.
 *
 * Neither is enough alone. Two sets of 2 + 2 are also one of 6 + 2, and one set of 2 + 30 is also
 * four of 2 + 6. So every candidate is weighed on both, and is dropped only if another explains the
 * blocks better. If several are left, the caller must not choose among them.
 */
import { Layout, MAX_SHARDS, type Shards } from '../format/layout';
import { upTo } from '../ranges';
import { checkpoint, type Task } from '../task';
import type { BlockReader } from './block-reader';
import { countFits, guessBurst } from './burst';
import type { FoundBlocks } from './found-blocks';
import { degreesOfSets, type Fingerprints, type SetDegree, takeFingerprints } from './set-degrees';

/** Regular content can make a set or two fit wrong counts, but hardly this many. */
const STRONG_BACKING = 3;
/** A block can be wrong despite its CRC, so sure counts may have one set in ten against them. */
const TOLERATED_CONTRADICTIONS = 0.1;
/** With no parity to check them, counts need this share of the blocks in the slots that they give. */
const IN_PLACE_SHARE = 0.9;
/** While all 255 set sizes are tried, each is judged on this many sets, to bound the work. */
const SETS_FOR_EACH_SIZE = 24;
/** So many of the best burst levels are tried with each way to divide a set. */
const LEVELS_TRIED = 4;
/** Two equal or evenly spaced blocks are common in content, and look like parity of this degree. */
const ACCIDENTAL_DEGREE = 2;

/** Counts that explain this many times as much parity win, whatever the layout says. */
const CLEAR_LEAD = 2;
/** Less than one block, so that it decides nothing else. */
const TIE_BREAK = 0.5;

interface Backed extends Shards {
  /** How many sets bear the counts out. */
  backing: number;
  /** How many speak against them. */
  contradicting: number;
  /** The share of the blocks read that are spare in those sets. */
  spareShare: number;
}

interface Candidate extends Backed {
  /** How well the counts explain where the blocks lie. 0 if they leave most unexplained. */
  layoutFit: number;
  /** Whether they put most blocks in line with the start of a source, as in a container file. */
  isAnchored: boolean;
}

const setSizeOf = ({ dataShards, parityShards }: Shards): number => dataShards + parityShards;

function isStrong({ backing, contradicting }: Backed): boolean {
  return backing >= STRONG_BACKING && contradicting <= backing * TOLERATED_CONTRADICTIONS;
}

/** Undefined if more sets contradict the counts than bear them out. */
function weighByParity(sets: SetDegree[], shards: Shards): Backed | undefined {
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
function backedByParity(sets: SetDegree[], setSize: number): Backed[] {
  const degrees = sets.filter(({ present, least }) => least < present).map(({ least }) => least);
  return [...new Set(degrees)].flatMap(
    (dataShards) => weighByParity(sets, { dataShards, parityShards: setSize - dataShards }) ?? [],
  );
}

/**
 * A block that is in line counts once, and twice if the line starts where its source does. A source
 * that ends just where a container of whole sets would breaks a tie.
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

/** The metadata copies push the other blocks along, so their number shows even when they are gone. */
function suggestedByLayout(found: FoundBlocks, setSize: number): Shards | undefined {
  const divisions = upTo(setSize - 1, 1).map((parityShards) => ({
    dataShards: setSize - parityShards,
    parityShards,
  }));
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
  return a.spareShare >= b.spareShare || (a.isAnchored && a.backing > 0 && !isStrong(b));
}

/** Whether the evidence for a candidate would do, if it had no rival. */
function standsAlone(candidate: Candidate, found: FoundBlocks, prints: Fingerprints): boolean {
  if (isStrong(candidate)) return true;
  if (candidate.backing === 0)
    return candidate.layoutFit >= 2 * IN_PLACE_SHARE * found.sample.blocks.length;
  if (candidate.layoutFit === 0 || (candidate.contradicting > 0 && !candidate.isAnchored))
    return false;
  const setSize = setSizeOf(candidate);
  const isWhole = setSize === found.strideSetSize() || Math.max(...prints.keys()) % setSize === 0;
  return isWhole && (candidate.isAnchored || candidate.dataShards > ACCIDENTAL_DEGREE);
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
  const backed: Backed[] = [];
  if (stride) {
    const sets = degreesOfSets(prints, stride);
    backed.push(...backedByParity(sets, stride));
    // Among more blocks than any set has, a stride is no accident, and other sizes need no trial.
    const strong = backed.filter(isStrong);
    if (strong.length === 1 && prints.size > MAX_SHARDS)
      return { fitting: strong.map(countsOf), certain: true };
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
  return {
    fitting: left.map(countsOf),
    certain: left.length === 1 && standsAlone(left[0], found, prints),
  };
}

function countsOf({ dataShards, parityShards }: Shards): Shards {
  return { dataShards, parityShards };
}
