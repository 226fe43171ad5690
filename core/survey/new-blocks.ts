import { RangeSet } from '../basics/ranges';
import { blockSizeOf } from '../format/block';
import { Media } from '../io/media';
import type { Source } from '../io/source';
import { scan, type ScanOptions } from './scan';

/** The sequence numbers of the valid blocks, by UID and version. */
type Numbers = Map<string, RangeSet>;

async function numbersIn(source: Source, options: ScanOptions): Promise<Numbers> {
  const all: Numbers = new Map();
  await scan(
    new Media([source]),
    {
      valid(_address, { uid, version }, sequences) {
        const numbers = all.get(uid + version) ?? new RangeSet();
        all.set(uid + version, numbers);
        for (const sequence of sequences) numbers.add(sequence);
      },
    },
    options,
  );
  return all;
}

async function firstBlockBesides(
  source: Source,
  known: Numbers,
  options: ScanOptions,
): Promise<number | undefined> {
  let first: number | undefined;
  await scan(
    new Media([source]),
    {
      valid(address, { uid, version }, sequences) {
        const numbers = known.get(uid + version);
        const index = sequences.findIndex((sequence) => !numbers?.has(sequence));
        if (index >= 0) first ??= address + index * blockSizeOf(version);
      },
      reached: () => first !== undefined,
    },
    options,
  );
  return first;
}

/** The offset of the first valid block in `source` of which `other` has no valid copy. */
export async function firstNewBlock(
  source: Source,
  other: Source,
  options: ScanOptions,
): Promise<number | undefined> {
  // Most sources have no block at all, and then `other` need not be read.
  const from = await firstBlockBesides(source, new Map(), options);
  if (from === undefined) return undefined;
  return firstBlockBesides(source, await numbersIn(other, options), { ...options, from });
}
