/**
 * Works out the burst level, which no container stores.
 *
 * Under the right level, the sequence number of each block puts it just where it lies, relative to
 * its neighbours. So the distances between sampled blocks are solved for the levels that would give
 * them, and each such level is scored by how many blocks it brings in line. That finds a level of
 * any size, and works on a fragment as well as on a whole file. The content never depends on the
 * guess, but a repair does, so a guess that is not clear is marked as doubtful.
 *
 * Blocks are *in line* if they imply the same address for slot 0, their *origin*.
 */
import { upTo } from '../basics/ranges';
import { type Geometry, Layout, MAX_BURST } from '../format/layout';
import type { Media } from '../io/media';
import { byFrequency, commonStride, type SampledBlock } from './sample';

export interface BurstCandidate {
  level: number;
  /** How many of the sampled blocks lie where this level puts them. */
  fits: number;
}

export interface BurstGuess {
  level: number;
  /** `doubtful`: the evidence ties, or no level explains it. `given`: the user's word. */
  basis: 'certain' | 'doubtful' | 'given';
  sampled: number;
  /** Every level that was scored, the best first. */
  candidates: BurstCandidate[];
}

export interface BurstEvidence {
  /** At least one, in address order. */
  blocks: SampledBlock[];
  media: Media;
  contentSize?: number;
}

/** The levels below this are always tried, since a few blocks may give no distance to solve for. */
const ALWAYS_TRIED = 25;
/** Of the levels that distances suggest, this many of the most frequent are tried. */
const DERIVED_TRIED = 12;
/** The distances between the first this many metadata copies are used to suggest levels. */
const COPIES_CONSULTED = 8;
/** A level explains the blocks if it fits this share of them. */
const EXPLAINED_SHARE = 0.5;
/** With a smaller share, it must fit CLEAR_FACTOR times as many as the next, plus CLEAR_MARGIN. */
const CLEAR_FACTOR = 2;
const CLEAR_MARGIN = 8;
/** A file of just the length that a level gives counts for less than one block, to break a tie. */
const LENGTH_BONUS = 0.5;
/** One corrupt sequence number can make its block and a neighbour fit a wrong level. */
const LEAD_BY_ACCIDENT = 2;
/** blkar's defaults, old and new, break ties. */
const LIKELY_LEVELS = [12, 10, 0];

/**
 * Counts the sampled blocks that bear out a layout. Successive blocks that are in line form a
 * stretch. Blocks of one row are in line under many levels, so a stretch only counts in `fits` if it
 * crosses rows, or if its origin is the start of a source. The latter count in `anchored` as well.
 */
export function countFits(
  layout: Layout,
  { blocks, media }: BurstEvidence,
): { fits: number; anchored: number } {
  const { blockSize, burst, metadataCopies } = layout;
  const total = { fits: 0, anchored: 0 };
  let stretch = { origin: 0, length: 0, row: 0, crossesRows: false };
  const close = (): void => {
    const anchored = media.startsPart(stretch.origin);
    if (anchored) total.anchored += stretch.length;
    if (anchored || stretch.crossesRows) total.fits += stretch.length;
  };
  for (const { address, sequence } of blocks) {
    // Every metadata copy has number 0, so it is taken for the copy that continues the stretch.
    const copy = (address - stretch.origin) / blockSize / (burst + 1);
    const isCopy = Number.isInteger(copy) && copy < metadataCopies;
    const slot = sequence ? layout.slotOf(sequence) : isCopy ? copy * (burst + 1) : 0;
    const row = sequence ? layout.rowOf(sequence) : slot / (burst + 1);
    const origin = address - slot * blockSize;
    if (origin !== stretch.origin) {
      close();
      stretch = { origin, length: 0, row, crossesRows: false };
    }
    stretch.length++;
    stretch.crossesRows ||= row !== stretch.row;
  }
  close();
  return total;
}

/**
 * Solves the slot formula of docs/format.md for the level, given the distance between two blocks in
 * the same group or in successive ones. The caller must drop results that are no valid level.
 */
function levelsBetween(layout: Layout, a: SampledBlock, b: SampledBlock): number[] {
  const { blockSize, setSize, parityShards } = layout;
  const distance = (b.address - a.address) / blockSize;
  if (!a.sequence || !b.sequence) return [];
  const [rowA, rowB] = [layout.rowOf(a.sequence), layout.rowOf(b.sequence)];
  const [copiesA, copiesB] = [Math.min(rowA, parityShards), Math.min(rowB, parityShards)];
  const rest = distance - (layout.setOf(b.sequence) - layout.setOf(a.sequence));
  const rows = rowB - rowA;
  // Within a group or across two, each with and without the first group's metadata copies between.
  return [
    rest / rows,
    (rest - (copiesB - copiesA)) / rows,
    rest / (setSize - 1 + rows),
    (rest - (parityShards - copiesA)) / (setSize - 1 + rows),
  ];
}

/** The levels that are worth scoring, the likeliest first. */
function candidateLevels(layout: Layout, { blocks, media }: BurstEvidence): number[] {
  const { blockSize, parityShards } = layout;
  const data = blocks.filter((block) => block.sequence > 0);
  const start = media.partAt(blocks[0].address).start;
  // The first block is measured from where block 1 would lie if its source were a container file.
  const previous = [{ address: start + blockSize, sequence: 1 }, ...data];
  const fromData = data.flatMap((block, i) => levelsBetween(layout, previous[i], block));

  const copies = blocks.filter((block) => block.sequence === 0).slice(0, COPIES_CONSULTED);
  // Copies lie level + 1 slots apart, and some between two that were found may be lost.
  const fromCopies = copies.flatMap(({ address }, i) => {
    const distance = (address - (copies[i - 1]?.address ?? start)) / blockSize;
    return Array.from({ length: parityShards }, (_, lost) => distance / (lost + 1) - 1);
  });
  // If only one row is seen, every level from its length up fits: two of them show the tie.
  const sets = layout.setOf(data.at(-1)?.sequence ?? 1) + 1;

  const possible = (level: number): boolean =>
    Number.isInteger(level) && level >= 0 && level <= MAX_BURST;
  const likeliest = (levels: number[]): number[] =>
    byFrequency(levels.filter(possible)).slice(0, DERIVED_TRIED);
  return [
    ...LIKELY_LEVELS,
    ...likeliest(fromData),
    ...likeliest(fromCopies),
    ...upTo(ALWAYS_TRIED),
    sets,
    sets + 1,
  ];
}

/** The levels that give so many sets the same length as `level`, since their groups add up alike. */
function levelsOfSameLength(level: number, sets: number): number[] {
  const width = Math.ceil(sets / (level || 1)) * (level || 1);
  return upTo(Math.floor(Math.sqrt(width)), 1)
    .flatMap((divisor) => (width % divisor ? [] : [divisor, width / divisor]))
    .filter((other) => width - other < sets && other <= MAX_BURST);
}

/** Why the burst level cannot be trusted to say where blocks belong, if it cannot. */
export function doubtAboutBurst(guess?: BurstGuess): string | undefined {
  if (!guess || guess.basis === 'certain') return undefined;
  const { level, basis, candidates } = guess;
  if (basis === 'doubtful')
    return 'The blocks do not tell the burst level, so it is not known where the others belong. Give the level.';
  const [best] = candidates;
  const fits = candidates.find((candidate) => candidate.level === level)?.fits;
  if (fits === best.fits) return undefined;
  return `Burst level ${level} does not fit the blocks, and ${best.level} fits them better.`;
}

/** A `given` level is taken as it is, and scored along with the others. */
export function guessBurst(
  geometry: Omit<Geometry, 'burst'>,
  evidence: BurstEvidence,
  given?: number,
): BurstGuess {
  const { blocks, media, contentSize } = evidence;
  const uninterleaved = new Layout({ ...geometry, burst: 0 });
  const sets = uninterleaved.setCount(contentSize ?? 0);
  const fileSize = contentSize !== undefined && media.partAt(blocks[0].address).source.size;
  const rank = (levels: number[]): (BurstCandidate & { anchored: number; score: number })[] =>
    [...new Set(levels)]
      .map((level) => {
        const layout = new Layout({ ...geometry, burst: level });
        const { fits, anchored } = countFits(layout, evidence);
        const lengthFits = anchored && layout.slotCount(sets) * layout.blockSize === fileSize;
        return { level, fits, anchored, score: fits + (lengthFits ? LENGTH_BONUS : 0) };
      })
      .sort((a, b) => b.score - a.score);
  const levels = [...candidateLevels(uninterleaved, evidence), given ?? 0];
  let ranked = rank(levels);
  // The length of the file may only break a tie once every level that gives it has been tried.
  if (ranked[0].score - ranked[1].score === LENGTH_BONUS)
    ranked = rank([...levels, ...levelsOfSameLength(ranked[0].level, sets)]);

  const [best, next] = ranked;
  const explains =
    best.fits >= EXPLAINED_SHARE * blocks.length ||
    best.fits >= CLEAR_FACTOR * next.fits + CLEAR_MARGIN;
  const lead = best.score - next.score;
  // A corrupt number can fit by accident, so a small lead must also hold among the valid blocks.
  const valid = { media, blocks: blocks.filter(({ failsCrc }) => !failsCrc) };
  const validScore = ({ level, score, fits }: typeof best): number =>
    score - fits + countFits(new Layout({ ...geometry, burst: level }), valid).fits;
  const accident = validScore(best) > validScore(next) ? 0 : LEAD_BY_ACCIDENT;
  // Anchored blocks are hardly an accident, so the lead must exceed any the runner-up has in those.
  const certain = explains && lead > Math.max(accident, next.anchored - best.anchored);
  // Where no level explains the order, one group of all sets at least keeps each row together.
  const inRows = commonStride(blocks, uninterleaved.blockSize) === uninterleaved.setSize;
  const fallback = inRows ? Math.min(sets, MAX_BURST) : 0;
  return {
    level: given ?? (explains ? best.level : fallback),
    basis: given !== undefined ? 'given' : certain ? 'certain' : 'doubtful',
    sampled: blocks.length,
    candidates: ranked.map(({ level, fits }) => ({ level, fits })),
  };
}
