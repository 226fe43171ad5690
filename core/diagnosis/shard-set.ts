import { upTo } from '../basics/ranges';
import type { Container } from '../survey/container';
import type { Subject } from '../recovery/subject';

export interface ShardState {
  /** Counts from 1, as the file names do. Shards 1 to k hold data. */
  shard: number;
  state: 'good' | 'damaged' | 'missing';
  sources: string[];
  damagedBlocks: number;
}

export interface ShardSet {
  shards: ShardState[];
  /** How many of them it takes. */
  required: number;
  /** Shards that are enough to rebuild any other, the soundest first. Empty if there are too few. */
  rebuildFrom: number[];
}

/** So many runs of blocks are enough to tell a shard's row. */
const MOST_VOTERS = 64;

/** The row that most blocks early in the addresses `[start, end)` are of, by their headers. */
export function rowAt(
  { layout, placement }: Container,
  start: number,
  end: number,
): number | undefined {
  for (const extents of [placement.valid, placement.damaged]) {
    const votes = upTo(layout.setSize).map(() => 0);
    const first = extents.indexStartingFrom(start);
    for (let i = first; i < first + MOST_VOTERS && extents.address(i) < end; i++) {
      const from = Math.max(start, extents.address(i));
      const row = layout.rowOf(layout.sequenceAt(extents.blockAt(from)!.slot));
      votes[row] += Math.min(end, extents.endAddress(i)) - from;
    }
    if (votes.some(Boolean)) return votes.indexOf(Math.max(...votes));
  }
  return undefined;
}

/** For a container whose sources are shard files. */
export function shardSetOf({ survey, container, assessment }: Subject): ShardSet {
  const { layout, placement, health, setCount } = container;
  const { media } = survey;
  const sources = upTo(layout.setSize).map(() => new Set<string>());
  const spoiledHeads = upTo(layout.setSize).map(() => 0);
  for (const { source, start, end } of media.parts) {
    const row = rowAt(container, start, end);
    if (row === undefined) continue;
    sources[row].add(source.name);
    if (!placement.metadataSlots.has(start)) spoiledHeads[row] = 1;
  }
  const faulty = assessment ? health.missing.union(assessment.grades.wrong) : health.missing;
  const shards = sources.map((names, row): ShardState => {
    const slot = layout.slotOf(layout.sequenceOf(0, row));
    const absent = [...faulty.within(slot, slot + setCount)].reduce(
      (sum, [from, to]) => sum + to - from,
      0,
    );
    const damagedBlocks = absent + spoiledHeads[row];
    const state = names.size === 0 ? 'missing' : damagedBlocks > 0 ? 'damaged' : 'good';
    return { shard: row + 1, state, sources: [...names], damagedBlocks };
  });
  const usable = shards
    .filter(({ state }) => state !== 'missing')
    .sort((a, b) => a.damagedBlocks - b.damagedBlocks);
  // Content of less than a set has rows of pure padding, which need no shard.
  const enough = usable.length >= layout.dataShards || health.beyondParity.size === 0;
  const best = usable.slice(0, layout.dataShards);
  // If a damaged shard has to serve, the others are needed to heal it.
  const needed = best.every(({ state }) => state === 'good') ? best : usable;
  return {
    shards,
    required: layout.dataShards,
    rebuildFrom: enough ? needed.map(({ shard }) => shard) : [],
  };
}

/** The state of the shards as a clause. `isWhole` says whether they give all the content. */
export function describeShards(subject: Subject, isWhole: boolean): string {
  const { shards, required, rebuildFrom } = shardSetOf(subject);
  const here = shards.filter(({ state }) => state !== 'missing');
  const damaged = here.filter(({ state }) => state === 'damaged').length;
  const found = `${here.length} of ${shards.length} shards ${here.length === 1 ? 'is' : 'are'} here${damaged ? `, ${damaged} damaged` : ''}`;
  if (!isWhole && rebuildFrom.length === 0)
    return `${found}, and it takes ${required - here.length} more to get the file back`;
  if (!isWhole) return `${found}, and they do not give the whole file`;
  return shards.every(({ state }) => state === 'good')
    ? `all ${shards.length} shards are here and whole`
    : `${found}, which is enough to rebuild the rest`;
}
