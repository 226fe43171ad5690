/**
 * Measures how many data shards each set would need, under a set size that is being tried.
 * `shard-counts.ts` uses that to infer the shard counts when the metadata is lost.
 *
 * The bytes of one column of a set are the values of a polynomial of degree below k, so the least
 * degree that fits the blocks present bounds k from below. Trying every set size on whole payloads
 * would be slow. Each payload is therefore folded into a few bytes first. The folding is linear,
 * so parity holds for these fingerprints as it does for the blocks.
 */
import { checkpoint, type Task } from '../basics/task';
import { leastDataShards } from '../erasure/codes/vandermonde';
import { multiply } from '../erasure/field';
import { HEADER_SIZE, MAX_SEQUENCE } from '../format/block';
import { MAX_SHARDS } from '../format/layout';
import type { BlockReader } from './block-reader';
import type { FoundBlocks } from './found-blocks';
import { SlotIndex } from './slot-index';

/** Blocks are read around this many evenly spaced blocks, and around the last block. */
const RUNS_READ = 12;
/**
 * A random block passes for parity once in 2^40 times. With 4, each byte would fold a multiple of
 * 255 bytes of a large block, and a payload of one repeated value would cancel out.
 */
const FINGERPRINT_BYTES = 5;

/** The fingerprint of each block that was read, by sequence number. */
export type Fingerprints = Map<number, number[]>;

/** A set has `present` valid blocks, and it takes at least `least` data shards to explain them. */
export interface SetDegree {
  present: number;
  least: number;
}

/** Folds the payload by Horner's rule over GF(2^8), its bytes taking turns among the outputs. */
function fingerprint(block: Uint8Array): number[] {
  const print = new Array<number>(FINGERPRINT_BYTES).fill(0);
  for (let at = HEADER_SIZE; at < block.length; at++) {
    const index = at % FINGERPRINT_BYTES;
    print[index] = multiply(print[index], 2) ^ block[at];
  }
  return print;
}

/** Samples the valid blocks in runs that are long enough to hold a whole set of any size. */
export async function takeFingerprints(
  { valid, layout }: FoundBlocks,
  reader: BlockReader,
  task: Task,
): Promise<Fingerprints> {
  const index = new SlotIndex(valid);
  const [firstCopies] = index.layers;
  const prints: Fingerprints = new Map();
  if (!firstCopies) return prints;
  for (let run = 0, extent = 0, passed = 0; run <= RUNS_READ; run++) {
    const nth = Math.floor(((firstCopies.blockCount - 1) * run) / RUNS_READ);
    while (passed + firstCopies.count(extent) <= nth) passed += firstCopies.count(extent++);
    const centre = layout.sequenceAt(firstCopies.slot(extent) + nth - passed);
    const last = Math.min(centre + MAX_SHARDS, MAX_SEQUENCE);
    for (let sequence = Math.max(1, centre - MAX_SHARDS); sequence <= last; sequence++) {
      if (prints.has(sequence)) continue;
      const block = await reader.validBlock(index.addressesOf(layout.slotOf(sequence))[0]);
      if (block) prints.set(sequence, fingerprint(block));
    }
    await checkpoint(task);
  }
  return prints;
}

/**
 * Measures up to `maxSets` sets, evenly spread and including the last. A run of equal blocks, as in
 * a file of zeros, fits any counts, so its sets are left out. A set of equal blocks that differs
 * from its neighbours is kept, since that is what a set with one data shard looks like.
 */
export function degreesOfSets(
  prints: Fingerprints,
  setSize: number,
  maxSets = Infinity,
): SetDegree[] {
  const sets = new Map<number, number[]>();
  for (const sequence of prints.keys()) {
    const set = Math.floor((sequence - 1) / setSize);
    if (!sets.get(set)?.push(sequence)) sets.set(set, [sequence]);
  }
  const differ = (a: number, b: number): boolean =>
    prints.get(a)!.some((byte, i) => byte !== prints.get(b)![i]);
  const informative = [...sets.values()].filter((sequences, i, all) => {
    const [first] = sequences;
    const neighbours = [all[i - 1]?.at(-1), all[i + 1]?.[0]];
    return (
      sequences.some((other) => differ(first, other)) ||
      neighbours.every((other) => !other || differ(first, other))
    );
  });
  const step = Math.ceil(informative.length / maxSets) || 1;
  return informative
    .filter((_, i) => (informative.length - 1 - i) % step === 0)
    .map((sequences) => {
      const rows = sequences.map((sequence) => (sequence - 1) % setSize);
      let least = 1;
      for (let index = 0; index < FINGERPRINT_BYTES && least < rows.length; index++) {
        const values = sequences.map((sequence) => prints.get(sequence)![index]);
        least = Math.max(least, leastDataShards(rows, values));
      }
      return { present: rows.length, least };
    });
}
