/**
 * Corrects a set one byte column at a time. Each column is a Reed-Solomon codeword of its own, so a
 * set with more damaged blocks than parity can still be put right if each column has few errors:
 * e wrong bytes and f absent blocks, wherever 2e + f ≤ m. A column past that bound stays *open*.
 */
import { ErrorLocator } from '../../erasure/error-locator';
import type { Flip } from '../../format/crc-guess';
import { type SetCoder, presentRows, type Rows } from '../set-coder';

export interface ColumnPass {
  /** The rows, with every column that could be corrected put right. */
  rows: Rows;
  /** The byte positions at which parity failed before. */
  dirty: number[];
  /** Those at which it still fails, with their syndromes. */
  open: { at: number; syndromes: number[] }[];
  /** How many bytes of each row were changed. */
  changes: number[];
  /** Absent if no row is spare, so that parity sees nothing. */
  locator?: ErrorLocator;
  /** Whether it stopped early, so that `open` is not all of them. */
  gaveUp?: boolean;
}

/** So many open columns are not bit rot. */
const MAX_OPEN_COLUMNS = 48;
/** With a block of noise, over this share of the columns is dirty. */
const NOISE_DIRTY_SHARE = 0.9;
/** The pass then gives up once this share of the columns tried, and a few more, have stayed open. */
const HOPELESS_OPEN_SHARE = 0.6;
const OPEN_MARGIN = 8;
/** So many syndromes tell errors apart well enough, and fit in one number. */
const KEY_SYNDROMES = 3;

/** Corrects a set byte column by byte column, blaming only `suspects`. `stored` is not changed. */
export function correctColumns(coder: SetCoder, stored: Rows, suspects: number[]): ColumnPass {
  const present = presentRows(stored);
  const { dataShards, payloadSize } = coder.layout;
  const rows = stored.map((block, row) => (suspects.includes(row) ? block?.slice() : block));
  const pass: ColumnPass = { rows, dirty: [], open: [], changes: stored.map(() => 0) };
  if (present.length <= dataShards) return pass;

  const locator = (pass.locator = new ErrorLocator(present, dataShards));
  const differences = coder.dirtyColumns(stored);
  pass.dirty = [...differences.keys()];
  const hasNoise = pass.dirty.length > NOISE_DIRTY_SHARE * payloadSize;
  for (const [tried, at] of pass.dirty.entries()) {
    pass.gaveUp = hasNoise && pass.open.length > HOPELESS_OPEN_SHARE * tried + OPEN_MARGIN;
    if (pass.gaveUp) break;
    const syndromes = locator.syndromesOf(differences.get(at)!);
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
    syndromes.slice(0, KEY_SYNDROMES).reduce((key, s) => (key << 8) | s, 0);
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
      // If this bit is wrong, what is left of the syndromes must be nothing, or another row's bit.
      const partner = rowByKey.get(wanted ^ key) ?? row;
      if (key === wanted || partner !== row) flips.get(row)!.push({ at, mask });
    }
  }
  return flips;
}
