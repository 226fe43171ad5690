/**
 * Chooses shard counts and a burst level from the size of the content.
 *
 * For the same cost, wide sets survive more than narrow ones: scattered damage evens out over them,
 * and a hole may take m blocks of each. So sets are made nearly as wide as the format allows, and all
 * of them are interleaved, up to the highest burst level that blkar finds by itself.
 */
import * as v from 'valibot';
import { requireValid, wholeNumber } from '../basics/arguments';
import { SbxError } from '../basics/errors';
import { blockSizeOf, HEADER_SIZE, type Version } from './block';
import { Layout, MAX_BURST, MAX_SHARDS, type Shards } from './layout';
import { upTo } from '../basics/ranges';
import { describeHole } from '../basics/text';

/** With neither, a container is at most 25% + 24 KiB larger than its content. */
export interface ProtectionGoal {
  /** The most that the container may be larger than its content. The best within that is taken. */
  overheadPercent?: number;
  /** The longest hole that it must survive at any offset, in bytes. */
  survive?: number;
}

export const BLKAR_FINDS_BURST = 1000;
/** What every container survives: one sector of a modern drive. */
const LEAST_HOLE = 4096;

const DEFAULT_SHARDS: Shards = { dataShards: 160, parityShards: 32 };
const DEFAULT_PERCENT = 25;
/** Metadata copies and whole blocks may cost a small file this much on top of its share. */
const SMALL_FILE_ALLOWANCE = 24 << 10;
/** From this size on the last set's padding is under 1%, so k stays one that the FFT takes. */
const FULL_SETS_FROM = 8e6;

/** Content of unknown length is planned as this much, so that gaps and padding do not count. */
const NOMINAL_SIZE = 2 ** 36;
/** Its last group may be nearly all gaps, so its groups are kept to about 12 MB. */
const STREAM_BURST = 128;

/**
 * Each k with the range of m that it is tried with. Up to 128 + 128 these are the shapes that the
 * FFT takes. The narrower ones are for more parity than data.
 */
const SHAPES: Shards[] = [
  ...[
    [248, 8],
    [240, 16],
    [224, 32],
    [192, 64],
    [160, 32],
    [128, 128],
  ].map(([k, most]) => [k, 1, most]),
  ...[64, 32, 16, 8, 4, 2, 1].map((k) => [k, MAX_SHARDS / 2 - k, MAX_SHARDS - k]),
].flatMap(([dataShards, least, most]) =>
  upTo(most - least + 1, least).map((parityShards) => ({ dataShards, parityShards })),
);

const GOAL = v.object({
  overheadPercent: v.optional(v.pipe(v.number(), v.minValue(0, 'a percentage from 0 up'))),
  survive: v.optional(wholeNumber(1)),
});

/** The layouts that one content could get, each of which survives a given hole. */
class Fitter {
  private readonly version: Version;
  private readonly blocks: number;

  constructor(
    private readonly size: number,
    private readonly mostBurst: number,
  ) {
    const capacity = new Layout({ version: 17, ...DEFAULT_SHARDS, burst: 0 }).maxContentSize;
    this.version = size <= capacity ? 17 : 19;
    this.blocks = Math.max(1, Math.ceil(size / (blockSizeOf(this.version) - HEADER_SIZE)));
  }

  sizeOf(layout: Layout): number {
    return layout.slotCount(layout.setCount(this.size)) * layout.blockSize;
  }

  /** The default ratio of parity, with more for a file so small that a sector would exceed it. */
  usual(hole: number): Layout {
    const { dataShards, parityShards } = DEFAULT_SHARDS;
    const sets = Math.ceil(this.blocks / dataShards);
    const ofRatio = Math.floor((this.evened(dataShards) * parityShards) / dataShards);
    const ofSector = Math.ceil(this.slotsUnder(LEAST_HOLE) / sets);
    return this.layoutOf({ dataShards, parityShards: Math.max(ofRatio, ofSector) }, hole);
  }

  /** The smallest first. */
  all(hole: number): Layout[] {
    return SHAPES.map((shards) => this.layoutOf(shards, hole))
      .filter(({ burst, maxContentSize }) => burst <= MAX_BURST && this.size <= maxContentSize)
      .sort((a, b) => this.sizeOf(a) - this.sizeOf(b));
  }

  /** The strongest within `budget` bytes. A burst level past the limit is raised only as far as asked. */
  best(hole: number, budget: number): Layout | undefined {
    const strength = ({ burst, survivesHole, parityShards }: Layout): number =>
      burst <= this.mostBurst ? MAX_SHARDS + survivesHole : parityShards;
    return this.all(hole)
      .filter((layout) => this.sizeOf(layout) <= budget)
      .sort((a, b) => strength(b) - strength(a))[0];
  }

  /** Small content gets narrower sets, so that the last one is nearly full. */
  private evened(dataShards: number): number {
    if (this.size >= FULL_SETS_FROM) return dataShards;
    return Math.ceil(this.blocks / Math.ceil(this.blocks / dataShards));
  }

  /** How many slots a hole can touch, if it starts at the last byte of one. */
  private slotsUnder(hole: number): number {
    return Math.ceil((hole - 1) / blockSizeOf(this.version)) + 1;
  }

  /** The groups are of one size, so that the last has almost no gaps. */
  private layoutOf({ dataShards, parityShards }: Shards, hole: number): Layout {
    const sets = Math.ceil(this.blocks / dataShards);
    const least = Math.ceil(this.slotsUnder(hole) / parityShards);
    const groups = Math.min(Math.ceil(sets / this.mostBurst), Math.floor(sets / least) || 1);
    const burst = Math.max(least, Math.ceil(sets / groups));
    return new Layout({
      version: this.version,
      dataShards: this.evened(dataShards),
      parityShards,
      burst,
    });
  }
}

function outOfReach(fitter: Fitter, size: number, goal: ProtectionGoal, budget: number): SbxError {
  const hole = goal.survive ?? LEAST_HOLE;
  const [cheapest] = fitter.all(hole);
  if (!cheapest)
    return new SbxError(
      'past-limit',
      `No container of this content survives ${describeHole(hole)}.`,
    );
  const within = fitter.best(LEAST_HOLE, budget);
  const longest = within && longestHoleWithin(fitter, within.survivesHole, hole, budget);
  const percent = Math.ceil(1000 * (fitter.sizeOf(cheapest) / Math.max(size, 1) - 1)) / 10;
  return new SbxError(
    'bad-argument',
    `Surviving ${describeHole(hole)} takes an overhead of ${percent}%. With ${goal.overheadPercent}%, ` +
      (longest
        ? `it can survive ${describeHole(longest)}.`
        : 'there is no room for enough parity.'),
  );
}

/** Halves the range from a hole that the budget allows for to one that it does not. */
function longestHoleWithin(fitter: Fitter, can: number, cannot: number, budget: number): number {
  while (cannot - can > can / 100) {
    const middle = Math.round(Math.sqrt(can * cannot));
    if (fitter.best(middle, budget)) can = middle;
    else cannot = middle;
  }
  return can;
}

/** `contentSize` is undefined if it is not known. Throws, and says what can be had, if the goal cannot. */
export function fitGeometry(contentSize: number | undefined, goal: ProtectionGoal = {}): Layout {
  const { overheadPercent, survive } = requireValid('The options', GOAL, goal);
  const size = contentSize ?? NOMINAL_SIZE;
  const fitter = new Fitter(size, contentSize === undefined ? STREAM_BURST : BLKAR_FINDS_BURST);
  const hole = survive ?? LEAST_HOLE;
  const budget = size * (1 + (overheadPercent ?? DEFAULT_PERCENT) / 100);
  const isAffordable = (layout: Layout): boolean =>
    fitter.sizeOf(layout) <= budget + SMALL_FILE_ALLOWANCE;

  let layout: Layout | undefined;
  if (overheadPercent === undefined) {
    const usual = fitter.usual(hole);
    layout = survive === undefined || isAffordable(usual) ? usual : fitter.all(hole)[0];
  } else {
    layout = fitter.best(hole, budget);
    if (!layout && survive === undefined) layout = fitter.all(hole).slice(0, 1).find(isAffordable);
  }
  if (layout) return layout;
  throw outOfReach(fitter, size, goal, budget);
}

export function sameShards(a: Shards, b: Shards): boolean {
  return a.dataShards === b.dataShards && a.parityShards === b.parityShards;
}

/** Whether some goal gets these counts, for content of this size or for a stream. */
export function couldBeFitted(shards: Shards, contentSize: number): boolean {
  return [contentSize, NOMINAL_SIZE]
    .map((size) => new Fitter(size, BLKAR_FINDS_BURST))
    .flatMap((fitter) => [fitter.usual(LEAST_HOLE), ...fitter.all(LEAST_HOLE)])
    .some((layout) => sameShards(layout, shards));
}
