import { ErrorLocator } from '../erasure/error-locator';
import type { Flip } from '../format/crc-guess';
import { type Bench, presentRows, type Rows } from './bench';

export interface ColumnPass {
  /** The rows, with every column that could be corrected put right. */
  rows: Rows;
  /** The byte positions at which parity failed before. */
  dirty: number[];
  /** Those at which it still fails, with their syndromes. */
  open: { at: number; syndromes: number[] }[];
  /** How many bytes of each row were changed. */
  changes: number[];
  locator?: ErrorLocator;
  /** Whether it stopped early, so that `open` is not all of them. */
  gaveUp?: boolean;
}

/** So many open columns are not bit rot. */
const MAX_OPEN_COLUMNS = 48;

/** Corrects a set byte column by byte column, blaming only `suspects`. `stored` is not changed. */
export function correctColumns(bench: Bench, stored: Rows, suspects: number[]): ColumnPass {
  const present = presentRows(stored);
  const { dataShards, payloadSize } = bench.layout;
  const rows = stored.map((block, row) => (suspects.includes(row) ? block?.slice() : block));
  const pass: ColumnPass = { rows, dirty: [], open: [], changes: stored.map(() => 0) };
  if (present.length <= dataShards) return pass;

  const locator = (pass.locator = new ErrorLocator(present, dataShards));
  pass.dirty = bench.dirtyColumns(stored);
  for (const [tried, at] of pass.dirty.entries()) {
    // Noise fails in every column, and the rest would only take time.
    pass.gaveUp = pass.open.length > 0.6 * tried + 8 && pass.dirty.length > 0.9 * payloadSize;
    if (pass.gaveUp) break;
    const syndromes = locator.syndromesOf(
      present.map((shard) => ({ shard, error: rows[shard]![at] })),
    );
    const errors = locator.locate(syndromes);
    if (!errors?.every(({ shard }) => suspects.includes(shard))) {
      pass.open.push({ at, syndromes });
      continue;
    }
    for (const { shard, error } of errors) {
      rows[shard]![at] ^= error;
      pass.changes[shard]++;
    }
  }
  return pass;
}

/**
 * For each suspect row, the single bits that would help to explain an open column: alone, or,
 * given two checks, along with one bit of another suspect. Rot flips bits, not whole bytes, so
 * this sees one error further than the code's bound.
 */
export function plausibleFlips(
  { open, locator, gaveUp }: ColumnPass,
  suspects: number[],
): Map<number, Flip[]> {
  const flips = new Map<number, Flip[]>(suspects.map((row) => [row, []]));
  if (!locator || gaveUp || open.length > MAX_OPEN_COLUMNS) return flips;
  const keyOf = (syndromes: number[]): number =>
    syndromes.slice(0, 3).reduce((key, s) => (key << 8) | s, 0);
  const bits = suspects.flatMap((row) =>
    [1, 2, 4, 8, 16, 32, 64, 128].map((mask) => ({
      row,
      mask,
      key: keyOf(locator.syndromesOf([{ shard: row, error: mask }])),
    })),
  );
  const rowByKey = new Map(locator.checkCount > 1 ? bits.map(({ key, row }) => [key, row]) : []);
  for (const { at, syndromes } of open) {
    const wanted = keyOf(syndromes);
    for (const { row, mask, key } of bits) {
      const partner = rowByKey.get(wanted ^ key) ?? row;
      if (key === wanted || partner !== row) flips.get(row)!.push({ at, mask });
    }
  }
  return flips;
}
