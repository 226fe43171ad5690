/**
 * Fills the doubtful rows of a set from an excerpt of other copies of the content.
 *
 * What a container with the same hash trusts is as good as a valid block. Anything else is a guess, which
 * the set's own parity can check: each parity block that is left is spare once every data row is filled.
 * If parity disagrees, some guesses are wrong. They are then corrected column by column, or left out
 * and rebuilt from the others, and the stored hash chooses among the ways to do that.
 */
import { isBlank } from '../../basics/bytes';
import { subsets, take } from '../../basics/combinatorics';
import { upTo } from '../../basics/ranges';
import { HEADER_SIZE } from '../../format/block';
import { correctColumns } from '../methods/columns';
import type { Proposal, Proposals, RowCopies, Support } from '../proposal';
import { crcFitsPayload, presentRows, type Rows, samePayload, type SetCoder } from '../set-coder';
import { isTrusted } from '../trust';
import { type Excerpt, rowOf } from './excerpt';

/** This bounds the ways to leave guesses out of one set. */
const MAX_SUBSETS = 64;
/**
 * One parity block can be a plain XOR, in which like errors cancel, as when two equal blocks are both
 * wiped. So it confirms only a lone guess, and several guesses take this many spare blocks.
 */
const SPARE_FOR_SEVERAL = 2;

function fitsOwnCrc({ damaged }: RowCopies, block: Uint8Array): boolean {
  return damaged.some((copy) => crcFitsPayload(copy.block, block));
}

/** The set's own proposal, with each doubtful data row taken from the excerpt where that is better. */
function withExcerptRows(
  { layout }: SetCoder,
  copies: RowCopies[],
  own: Proposal,
  excerpt: Excerpt,
): Proposal {
  const [rows, support] = [[...own.rows], [...own.support]];
  const given = excerpt.sure.union(excerpt.guessed);
  for (const row of upTo(layout.dataShards)) {
    const [start, end] = [row * layout.payloadSize, (row + 1) * layout.payloadSize];
    if (isTrusted(support[row]) || !given.overlaps(start, end)) continue;
    const block = rowOf(layout, excerpt.bytes, row);
    const isWhole = given.covers(start, end);
    const hasOwnGuess = support[row] === 'fit';
    const isBetter = copies[row].damaged.length === 0 || fitsOwnCrc(copies[row], block);
    if (excerpt.sure.covers(start, end)) {
      [rows[row], support[row]] = [block, 'crc'];
    } else if (isWhole && (!hasOwnGuess || isBetter)) {
      [rows[row], support[row]] = [block, 'fit'];
    } else if (!hasOwnGuess) {
      // A part of a block is worth having, though the block stays lost.
      const stored = rows[row] ?? block;
      for (const range of given.holes(start, end)) {
        const [from, to] = range.map((offset) => HEADER_SIZE + offset - start);
        block.set(stored.subarray(from, to), from);
      }
      rows[row] = block;
    }
  }
  return { rows, support };
}

/** The guesses, with those that are likeliest to be wrong last: wiped ones, and those that no CRC fits. */
function bySuspicion(guesses: number[], rows: Rows, copies: RowCopies[]): number[] {
  const suspicion = (row: number): number => {
    if (fitsOwnCrc(copies[row], rows[row]!)) return 0;
    return isBlank(rows[row]!.subarray(HEADER_SIZE)) ? 2 : 1;
  };
  return guesses
    .map((row) => [row, suspicion(row)])
    .sort((a, b) => a[1] - b[1])
    .map(([row]) => row);
}

/** The readings of a set with an excerpt, the best first. `own` is the best one without. */
export function fillSet(
  coder: SetCoder,
  copies: RowCopies[],
  own: Proposal,
  excerpt: Excerpt,
): Proposals {
  const { dataShards } = coder.layout;
  const filled = withExcerptRows(coder, copies, own, excerpt);
  const isKnown = filled.support.map(isTrusted);
  const needsGuesses = isKnown.filter(Boolean).length < dataShards;
  const guesses = upTo(dataShards).filter((row) => needsGuesses && filled.support[row] === 'fit');
  const rows = filled.rows.map((block, row) =>
    isKnown[row] || guesses.includes(row) ? block : undefined,
  );
  const spare = presentRows(rows).length - dataShards;
  if (spare < 0) return [() => filled];

  const proposing = (whole: Rows, support: Support) => (): Proposal => ({
    rows: whole.map((block, row) => (isKnown[row] ? rows[row] : block)),
    support: filled.support.map((each, row) => (isKnown[row] ? each : support)),
  });
  const agreed = coder.agreedCodeword(rows);
  if (agreed) {
    if (guesses.length === 0) return [proposing(agreed, 'crc')];
    // Parity cannot vouch for a guess that was worked out from it, as the set's own may have been.
    const isIndependent =
      !excerpt.usesParity && guesses.every((row) => rows[row] !== own.rows[row]);
    const isChecked = isIndependent && spare >= Math.min(guesses.length, SPARE_FOR_SEVERAL);
    return [proposing(agreed, isChecked ? 'spare' : 'fit')];
  }
  // The trusted rows disagree among themselves, so some block is wrong despite its CRC.
  if (guesses.length === 0) {
    const support = filled.support.map((each): Support => (each === 'none' ? each : 'fit'));
    return [() => ({ rows: filled.rows, support })];
  }

  const corrected = correctColumns(coder, rows, guesses);
  const found = corrected.open.length === 0 ? [coder.codeword(corrected.rows)] : [];
  const without = (leftOut: number[]): Rows =>
    coder.codeword(rows.map((block, row) => (leftOut.includes(row) ? undefined : block)));
  const choices = [...take(subsets(bySuspicion(guesses, rows, copies), spare), MAX_SUBSETS)];
  // A guess that was left out and comes back the same bears out the others.
  const backing = (whole: Rows, leftOut: number[]): number =>
    leftOut.filter(
      (row) => samePayload(whole[row]!, rows[row]!) || fitsOwnCrc(copies[row], whole[row]!),
    ).length;
  const ranked = choices
    .map((leftOut) => ({ leftOut, backing: backing(without(leftOut), leftOut) }))
    .sort((a, b) => b.backing - a.backing);
  const [best, next] = ranked;
  const isClear = best.backing > 0 && best.backing > (next?.backing ?? 0);
  const rebuilt = ranked.map(
    ({ leftOut }) =>
      () =>
        proposing(without(leftOut), 'fit')(),
  );
  const byColumns = found.map((whole) => proposing(whole, 'fit'));
  return isClear ? [rebuilt[0], ...byColumns, ...rebuilt.slice(1)] : [...byColumns, ...rebuilt];
}
