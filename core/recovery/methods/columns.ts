/**
 * Corrects a set one byte column at a time. Each column is a Reed-Solomon codeword of its own, so a
 * set with more damaged blocks than parity can still be put right if each column has few errors:
 * e wrong bytes and f absent blocks, wherever 2e + f ≤ m. A column past that bound stays *open*.
 */
import { multiply } from '../../erasure/field';
import type { Flip } from '../../format/crc-guess';
import { presentRows, type Rows, type SetCoder } from '../set-coder';

export interface ColumnPass {
  /** The rows, with every column that could be corrected put right. */
  rows: Rows;
  /** The byte positions at which parity failed before. */
  dirty: number[];
  /** Those at which it still fails. A *key* packs the first few checks of the column into a number. */
  open: { at: number; key: number }[];
  /** How many bytes of each row were changed. */
  changes: number[];
  /** How many sums check each column. With none, parity sees nothing. */
  checkCount: number;
  /** Each row's weight in those sums. */
  weights: Uint8Array;
}

/** So many open columns are not bit rot. */
const MAX_OPEN_COLUMNS = 48;
/** So many checks tell errors apart well enough, and fit in one number. */
const KEY_CHECKS = 3;

/** The key of the checks that `valueOf` gives, one after the other. */
function keyOf(checkCount: number, valueOf: (check: number) => number): number {
  let key = 0;
  for (let j = 0; j < Math.min(checkCount, KEY_CHECKS); j++) key = (key << 8) | valueOf(j);
  return key;
}

/** Corrects a set byte column by byte column, blaming only `suspects`. `stored` is not changed. */
export function correctColumns(coder: SetCoder, stored: Rows, suspects: number[]): ColumnPass {
  const { dataShards, blockSize } = coder.layout;
  const checkCount = Math.max(0, presentRows(stored).length - dataShards);
  const [rows, changes] = [[...stored], stored.map(() => 0)];
  const pass: ColumnPass = {
    rows,
    dirty: [],
    open: [],
    changes,
    checkCount,
    weights: new Uint8Array(),
  };
  if (checkCount === 0) return pass;

  const { entries, checks, weights } = coder.locateErrors(stored);
  const isSuspect = new Set(suspects);
  for (let first = 0, end = 0; first < entries.length; first = end) {
    const at = entries[first] >> 16;
    let isCorrectable = (entries[first] & 0xff) !== 0;
    for (; entries[end] >> 16 === at; end++)
      isCorrectable &&= isSuspect.has((entries[end] >> 8) & 0xff);
    pass.dirty.push(at);
    if (!isCorrectable) {
      pass.open.push({ at, key: keyOf(checkCount, (j) => checks[j * blockSize + at]) });
      continue;
    }
    for (let i = first; i < end; i++) {
      const row = (entries[i] >> 8) & 0xff;
      if (changes[row]++ === 0) rows[row] = stored[row]!.slice();
      rows[row]![at] ^= entries[i];
    }
  }
  return { ...pass, weights: weights.slice() };
}

/**
 * For each suspect row, the single bits that would help to explain an open column: alone, or,
 * given two checks, along with one bit of another suspect. Rot flips bits, not whole bytes, so
 * this sees one error further than the code's bound.
 */
export function plausibleFlips(
  { open, checkCount, weights }: ColumnPass,
  suspects: number[],
): Map<number, Flip[]> {
  const flips = new Map<number, Flip[]>(suspects.map((row) => [row, []]));
  if (open.length > MAX_OPEN_COLUMNS) return flips;
  const bits = suspects.flatMap((row) =>
    [1, 2, 4, 8, 16, 32, 64, 128].map((mask) => {
      // Check j gets the error times the row's weight times row^j.
      let term = multiply(mask, weights[row]);
      return {
        row,
        mask,
        key: keyOf(checkCount, (j) => (j ? (term = multiply(term, row)) : term)),
      };
    }),
  );
  const rowByKey = new Map(checkCount > 1 ? bits.map(({ key, row }) => [key, row]) : []);
  for (const { at, key: wanted } of open) {
    for (const { row, mask, key } of bits) {
      // If this bit is wrong, what is left of the checks must be nothing, or another row's bit.
      const partner = rowByKey.get(wanted ^ key) ?? row;
      if (key === wanted || partner !== row) flips.get(row)!.push({ at, mask });
    }
  }
  return flips;
}
