import { type Geometry, Layout, MAX_BURST } from '../format/layout';
import type { Part } from '../io/media';
import type { BurstEvidence } from './burst';
import { byFrequency, type SampledBlock } from './sample';

/** Rot can change a few numbers, so a file is a shard if this share of its blocks is of one row. */
const ROW_SHARE = 0.9;

/**
 * A shard file is a metadata block, then one row of every set in order. If that is what the
 * sources are, returns the layout in which each is one run of slots: a single group of all sets.
 */
export function layoutOfShardFiles(
  geometry: Omit<Geometry, 'burst'>,
  { blocks, media, contentSize }: BurstEvidence,
): Layout | undefined {
  const sets = new Layout({ ...geometry, burst: 0 }).setCount(contentSize ?? 0);
  if (sets === 0 || sets > MAX_BURST) return undefined;
  const layout = new Layout({ ...geometry, burst: sets });
  const shardSize = (1 + sets) * layout.blockSize;

  const byPart = new Map<Part, SampledBlock[]>();
  for (const block of blocks.filter(({ sequence }) => sequence > 0)) {
    const part = media.partAt(block.address);
    if (!byPart.get(part)?.push(block)) byPart.set(part, [block]);
  }
  let unmistakable = false;
  for (const [{ source, start }, seen] of byPart) {
    const rows = seen.map(({ sequence }) => layout.rowOf(sequence));
    const [row] = byFrequency(rows);
    const inRow = seen.filter((_, i) => rows[i] === row);
    // A long source may be a drive with one shard on it, or several shards end to end.
    const isLong = source.size >= 2 * shardSize;
    if (inRow.length < (isLong ? 1 : ROW_SHARE) * seen.length) return undefined;
    // A container that is cut off in its first row starts just as shard 0 does.
    const [{ address, sequence }] = inRow;
    const inPlace = address - start === (1 + layout.setOf(sequence)) * layout.blockSize;
    unmistakable ||= inPlace && !isLong && (row > 0 || source.size === shardSize);
  }
  return unmistakable ? layout : undefined;
}
