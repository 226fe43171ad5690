/**
 * One attempt to correct the damaged blocks of a set.
 *
 * A set is protected in two directions: parity runs down each byte column, and a CRC runs along
 * each row. Rot leaves few errors in any one column or row, so the two take turns. Parity corrects
 * the columns that it can. A row whose CRC then holds, or can be made to hold, is settled. That
 * leaves fewer suspects for the columns that are still open, and so on, until k rows pass.
 *
 * A 16-bit CRC fits a wrong correction now and then. So the result is only said to rest on spare
 * parity if a further row agrees with it, in a way that a wrong correction would not.
 */
import { divide } from '../../erasure/field';
import { crcSyndrome, HEADER_SIZE } from '../../format/block';
import {
  applyFittingSubset,
  FEW_FAULTS,
  flipped,
  locateFlippedBit,
  majority,
  mergeCopies,
} from '../../format/crc-guess';
import { type Proposal, proposeAll } from '../proposal';
import { crcFitsPayload, presentRows, type Rows, type SetCoder } from '../set-coder';
import { type ColumnPass, correctColumns, plausibleFlips } from './columns';

/** A block that needs more than this share of its bytes corrected is noise, not rot. */
const NOISE_SHARE = 1 / 8;

/**
 * Parity multiplies an error in one row by a factor, on its way to another. An error that fits a CRC
 * still fits one when it is copied or shifted, so only other factors make the second CRC a check.
 */
function scramblesErrors(factor: number): boolean {
  const isShift = (value: number): boolean => (value & (value - 1)) === 0;
  return !isShift(factor) && !isShift(divide(1, factor));
}

export class MendAttempt {
  /** The rows whose CRC holds: the valid ones, and the corrected ones as they come. */
  private readonly passing: Rows;
  /** Each row as it was found. Several damaged copies are merged by vote. */
  private readonly stored: Rows;
  /** Rows that pass because one of many tried corrections fitted their CRC. */
  private readonly searched = new Set<number>();
  /** The latest pass over the columns. */
  private pass!: ColumnPass;
  /** The columns in which parity failed before anything was corrected. */
  private firstDirty?: Set<number>;
  /** For each row, over all passes: noise that passes its CRC by chance takes no more corrections. */
  private mostChanges: number[] = [];

  /** Each list has one entry for each row: its valid block, its damaged copies, and so on. */
  constructor(
    private readonly coder: SetCoder,
    private readonly valid: Rows,
    private readonly damaged: Uint8Array[][],
    /** Rows whose CRC is not asked for a flipped bit, as where it is gone with the header. */
    private readonly isCrcMute: boolean[],
  ) {
    this.passing = [...valid];
    this.stored = valid.map(
      (block, row) => block ?? (damaged[row].length ? majority(damaged[row]) : undefined),
    );
  }

  run(): Proposal {
    const { coder, passing, stored } = this;
    let unconfirmed: Rows | undefined;
    do {
      if (presentRows(passing).length >= coder.layout.dataShards) {
        const whole = coder.agreedCodeword(passing);
        if (whole && this.hasSpareCheck(whole)) return proposeAll(whole, 'spare');
        unconfirmed ??= whole;
      }
      const rows = stored.map((block, row) => passing[row] ?? block);
      this.pass = correctColumns(coder, rows, this.suspects());
      this.firstDirty ??= new Set(this.pass.dirty);
      this.mostChanges = this.pass.changes.map((count, row) =>
        Math.max(count, this.mostChanges[row] ?? 0),
      );
    } while (this.settleByColumns() || this.settleByOneBit() || this.settleByPlausibleBits());

    // Without the CRCs, agreeing columns are only a fit: blocks filled with one value agree too.
    const { rows, checkCount, open } = this.pass;
    if (checkCount > 0 && open.length === 0) unconfirmed ??= coder.codeword(rows);
    return {
      rows: unconfirmed ?? rows.map((block, row) => passing[row] ?? block),
      support: this.valid.map((block, row) => {
        if (block) return 'crc';
        return unconfirmed || passing[row] ? 'fit' : 'none';
      }),
    };
  }

  /** After `run`: the row that took the most corrections, if they are so many that it is noise. */
  noisyRow(): number | undefined {
    const { mostChanges } = this;
    const most = Math.max(...mostChanges);
    const isNoise = most > this.coder.layout.payloadSize * NOISE_SHARE;
    return isNoise ? mostChanges.indexOf(most) : undefined;
  }

  private suspects(): number[] {
    return presentRows(this.stored).filter((row) => !this.passing[row]);
  }

  /** Tries `correct` on every suspect, and returns whether any now passes its CRC. */
  private settle(correct: (row: number) => Uint8Array | undefined): boolean {
    const suspects = this.suspects();
    for (const row of suspects) this.passing[row] = correct(row);
    return suspects.some((row) => this.passing[row]);
  }

  /** A row passes as the columns left it, or as a splice of its copies. */
  private settleByColumns(): boolean {
    return this.settle((row) => {
      const block = this.pass.rows[row]!;
      if (crcSyndrome(block) === 0) return block;
      const copies = this.damaged[row];
      return copies.length > 1 ? this.noteSearched(row, mergeCopies(copies)) : undefined;
    });
  }

  /** A row passes once the one bit that its CRC points to is flipped back. */
  private settleByOneBit(): boolean {
    const { pass, damaged } = this;
    const firstDirty = this.firstDirty!;
    return this.settle((row) => {
      if (this.isCrcMute[row]) return undefined;
      for (const [i, block] of [pass.rows[row]!, ...damaged[row]].entries()) {
        const flip = locateFlippedBit(block);
        if (!flip) continue;
        // A real flip makes its column fail, unless parity saw only a vote that had hidden it.
        const wasOutvoted = i > 0 && damaged[row].length > 1;
        const isRefuted = pass.checkCount > 0 && flip.at >= HEADER_SIZE && !firstDirty.has(flip.at);
        if (isRefuted && !wasOutvoted) continue;
        // Among many faults, or on top of other corrections, a bit may fit by chance.
        if (firstDirty.size > FEW_FAULTS || pass.changes[row] > 0) this.searched.add(row);
        return flipped(block, [flip]);
      }
      return undefined;
    });
  }

  /** A row passes with some of the bits that would explain the open columns flipped. */
  private settleByPlausibleBits(): boolean {
    const flips = plausibleFlips(this.pass, this.suspects());
    return this.settle((row) => {
      const singly = flips.get(row)!.map((flip) => [flip]);
      return this.noteSearched(row, applyFittingSubset(this.pass.rows[row]!, singly));
    });
  }

  private noteSearched(row: number, block?: Uint8Array): Uint8Array | undefined {
    if (block) this.searched.add(row);
    return block;
  }

  /**
   * Whether a row beyond the k that give `whole` checks it. That is a further row that passes its
   * CRC. Or it is a row that is still damaged, if the CRC stored in it fits its rebuilt bytes, and
   * it has the rebuilt byte in every column where another row was corrected.
   */
  private hasSpareCheck(whole: Uint8Array[]): boolean {
    const { passing, stored } = this;
    const settled = presentRows(passing);
    if (settled.length > this.coder.layout.dataShards) return this.wouldNoticeWrongFit(settled);
    const correctedColumns = settled
      .filter((row) => passing[row] !== stored[row])
      .flatMap((row) =>
        [...passing[row]!.keys()].filter(
          (at) => at >= HEADER_SIZE && passing[row]![at] !== stored[row]![at],
        ),
      );
    const checkers = this.suspects().filter(
      (row) =>
        crcFitsPayload(stored[row]!, whole[row]) &&
        correctedColumns.every((at) => whole[row][at] === stored[row]![at]),
    );
    return checkers.length > 0 && this.wouldNoticeWrongFit(checkers);
  }

  /** Whether, for each searched row, a wrong fit in it would fail the CRC of one of the checkers. */
  private wouldNoticeWrongFit(checkers: number[]): boolean {
    const { coder, passing, valid } = this;
    const validFirst = presentRows(passing).sort((a, b) => Number(!valid[a]) - Number(!valid[b]));
    return [...this.searched].every((row) => {
      const others = validFirst.filter((other) => other !== row);
      const factors = coder.factorsOf(row, others.slice(0, coder.layout.dataShards - 1));
      return checkers.some((checker) => scramblesErrors(factors[checker]));
    });
  }
}
