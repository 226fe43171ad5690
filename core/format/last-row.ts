import { upTo } from '../basics/ranges';
import { hasParity, type Version } from './block';
import { Layout, MAX_SHARDS } from './layout';

function* divisorsOf(value: number): Generator<number> {
  for (let low = 1; low * low <= value; low++) if (value % low === 0) yield* [low, value / low];
}

/**
 * The layouts that put this sequence number in this slot, as the last row of its set. A container ends
 * in such a row, so its end alone says where to look for its metadata.
 *
 * With n blocks to a set, m of them parity, that slot is `set + (1 + m) + (n - 1) × width`, where the
 * width counts the sets up to the end of the group. So n divides the sequence number, m is what a
 * division by n - 1 leaves, and the burst level divides the width.
 */
export function layoutsWithLastRowAt(version: Version, slot: number, sequence: number): Layout[] {
  if (!hasParity(version) || sequence === 0) return [];
  const setSizes = upTo(MAX_SHARDS - 1, 2).filter((n) => sequence % n === 0);
  return setSizes.flatMap((n) => {
    const rest = slot - sequence / n - 1;
    if (rest < 0) return [];
    const parityShards = 1 + (rest % (n - 1));
    return [0, ...divisorsOf(Math.floor(rest / (n - 1)))]
      .map((burst) => new Layout({ version, dataShards: n - parityShards, parityShards, burst }))
      .filter((layout) => layout.slotOf(sequence) === slot);
  });
}
