import { RangeCollector, upTo } from '../basics/ranges';
import { listInWords, plural, printable } from '../basics/text';
import type { Part } from '../io/media';
import { gradesOf, type Subject } from '../recovery/subject';
import type { Container } from '../survey/container';

export interface ShardState {
  /** Counts from 1, as the file names do. Shards 1 to k hold data. */
  shard: number;
  /** That of its soundest file. */
  state: 'good' | 'damaged' | 'missing';
  sources: string[];
  damagedBlocks: number;
}

interface ShardFile {
  source: string;
  shard: number;
  /** The blocks that are missing or wrong in this file, whatever another has. */
  damagedBlocks: number;
}

export interface ShardSet {
  shards: ShardState[];
  files: ShardFile[];
  /** How many of them it takes. */
  required: number;
  /** Shards that are enough to rebuild any other, the soundest first. Empty if there are too few. */
  rebuildFrom: number[];
}

/** So many runs of blocks are enough to tell a shard's row. */
const MOST_VOTERS = 64;
/** A summary names this many damaged files. The findings name them all. */
const MOST_NAMED = 3;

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

function damageInFile(subject: Subject, { start, end }: Part, row: number): number {
  const { layout, placement, setCount } = subject.container;
  const { valid } = placement;
  const first = layout.slotOf(layout.sequenceOf(0, row));
  const held = new RangeCollector();
  for (let i = valid.indexStartingFrom(start); valid.address(i) < end; i++) {
    const slotFrom = (address: number): number =>
      Math.ceil((address - valid.origin(i)) / layout.blockSize);
    held.add(Math.max(valid.slot(i), slotFrom(start)), Math.min(valid.endSlot(i), slotFrom(end)));
  }
  let sound = held.toSet().countWithin(first, first + setCount);
  for (const [from, to] of gradesOf(subject).wrong.within(first, first + setCount)) {
    for (let slot = from; slot < to; slot++) {
      // Of several valid copies, it is the first that was found wrong.
      const [address] = placement.validAddresses(slot);
      if (start <= address && address < end) sound--;
    }
  }
  return setCount - sound + (placement.metadataSlots.has(start) ? 0 : 1);
}

/** For a container whose sources are shard files. */
export function shardSetOf(subject: Subject): ShardSet {
  const { layout, health } = subject.container;
  const files = subject.survey.media.parts.flatMap((part): ShardFile[] => {
    const row = rowAt(subject.container, part.start, part.end);
    if (row === undefined) return [];
    const damagedBlocks = damageInFile(subject, part, row);
    return [{ source: part.source.name, shard: row + 1, damagedBlocks }];
  });
  const shards = upTo(layout.setSize, 1).map((shard): ShardState => {
    const own = files.filter((file) => file.shard === shard);
    const slot = layout.slotOf(layout.sequenceOf(0, shard - 1));
    const damagedBlocks = own.length
      ? Math.min(...own.map((file) => file.damagedBlocks))
      : health.missing.countWithin(slot, slot + subject.container.setCount);
    const state = own.length === 0 ? 'missing' : damagedBlocks > 0 ? 'damaged' : 'good';
    return { shard, state, sources: [...new Set(own.map(({ source }) => source))], damagedBlocks };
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
    files,
    required: layout.dataShards,
    rebuildFrom: enough ? needed.map(({ shard }) => shard) : [],
  };
}

export function damagedFiles({ files }: ShardSet): ShardFile[] {
  return files.filter(({ damagedBlocks }) => damagedBlocks > 0);
}

/** Whether every shard is here, and no file is damaged. */
export function isSoundSet(set: ShardSet): boolean {
  return set.shards.every(({ state }) => state === 'good') && damagedFiles(set).length === 0;
}

function describeSupply({ shards, required, rebuildFrom }: ShardSet, isWhole: boolean): string {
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

/** The state of the shards as a clause. `isWhole` says whether they give all the content. */
export function describeShards(subject: Subject, isWhole: boolean): string {
  const set = shardSetOf(subject);
  const damaged = damagedFiles(set);
  if (damaged.length === 0) return describeSupply(set, isWhole);
  const names = damaged.slice(0, MOST_NAMED).map(({ source }) => printable(source));
  if (damaged.length > MOST_NAMED) names.push(plural(damaged.length - MOST_NAMED, 'more file'));
  return `${describeSupply(set, isWhole)}; ${listInWords(names)} ${names.length > 1 ? 'are' : 'is'} damaged`;
}
