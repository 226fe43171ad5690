/** Sets that have fewer than k valid blocks: makes use of the damaged ones. */
import { divide } from '../erasure/field';
import { crcSyndrome, HEADER_SIZE, RECOGNISABLE } from '../format/block';
import {
  applyFittingSubset,
  FEW_FAULTS,
  flipped,
  locateFlippedBit,
  majority,
  mergeCopies,
} from '../format/crc-guess';
import { type Bench, crcFitsPayload, presentRows, type Rows, samePayload } from './bench';
import { type ColumnPass, correctColumns, plausibleFlips } from './columns';
import { allRows, type Reading, type Readings, type RowEvidence } from './reading';

/** A wrong fit that parity passes on as it is, or only shifted, fits the next CRC too. */
function scrambles(factor: number): boolean {
  const isShift = (value: number): boolean => (value & (value - 1)) === 0;
  return !isShift(factor) && !isShift(divide(1, factor));
}

/** One try at a set, with one choice of which damaged blocks to take in. */
class Attempt {
  /** The rows whose CRC holds: the valid ones, and the corrected ones as they come. */
  private readonly passing: Rows;
  private readonly stored: Rows;
  /** Rows that pass because one of many tried corrections fitted their CRC. */
  private readonly searched = new Set<number>();
  private pass!: ColumnPass;
  private firstDirty?: Set<number>;

  constructor(
    private readonly bench: Bench,
    private readonly valid: Rows,
    private readonly copies: Uint8Array[][],
    /** Rows whose header is wrecked. Their CRC field is no guide to a flipped bit either. */
    private readonly headless: boolean[],
  ) {
    this.passing = [...valid];
    this.stored = valid.map(
      (block, row) => block ?? (copies[row].length ? majority(copies[row]) : undefined),
    );
  }

  /** Columns and CRCs take turns: each row that one settles leaves the other fewer suspects. */
  run(): Reading {
    const { bench, passing, stored } = this;
    let complete: Rows | undefined;
    do {
      const rows = stored.map((block, row) => passing[row] ?? block);
      this.pass = correctColumns(bench, rows, this.suspects());
      this.firstDirty ??= new Set(this.pass.dirty);
      if (presentRows(passing).length < bench.layout.dataShards) continue;
      const whole = bench.agreedCodeword(passing);
      if (whole && this.isConfirmed(whole)) return allRows(whole, 'sound');
      complete ??= whole;
    } while (this.settle(this.byColumns) || this.settle(this.byOneBit) || this.byPlausibleBits());

    // Parity alone proves nothing without a CRC: blocks filled with one value agree with it too.
    const { rows, locator, open } = this.pass;
    if (locator && open.length === 0) complete ??= bench.codeword(rows);
    const state = (row: number): 'guessed' | 'lost' =>
      complete || passing[row] ? 'guessed' : 'lost';
    return {
      rows: complete ?? rows.map((block, row) => passing[row] ?? block),
      states: this.valid.map((block, row) => (block ? 'sound' : state(row))),
    };
  }

  /** The suspect that took the most corrections, if they are too many for it to be of use. */
  wreck(): number | undefined {
    const { changes } = this.pass;
    const most = Math.max(...changes);
    return most > this.bench.layout.payloadSize / 8 ? changes.indexOf(most) : undefined;
  }

  private suspects(): number[] {
    return presentRows(this.stored).filter((row) => !this.passing[row]);
  }

  private settle(correct: (row: number) => Uint8Array | undefined): boolean {
    const settled = this.suspects().filter((row) => (this.passing[row] = correct(row)));
    return settled.length > 0;
  }

  private readonly byColumns = (row: number): Uint8Array | undefined => {
    const block = this.pass.rows[row]!;
    if (crcSyndrome(block) === 0) return block;
    return this.copies[row].length > 1
      ? this.noteSearched(row, mergeCopies(this.copies[row]))
      : undefined;
  };

  private readonly byOneBit = (row: number): Uint8Array | undefined => {
    for (const block of this.headless[row] ? [] : [this.pass.rows[row]!, ...this.copies[row]]) {
      const flip = locateFlippedBit(block);
      if (!flip) continue;
      // Where parity can see, a real flip shows in its column.
      const unseen = this.pass.locator && flip.at >= HEADER_SIZE && !this.firstDirty!.has(flip.at);
      if (!unseen || (block !== this.pass.rows[row] && this.copies[row].length > 1)) {
        // Among many faults, or on top of other corrections, a bit may fit by chance.
        if (this.firstDirty!.size > FEW_FAULTS || this.pass.changes[row] > 0)
          this.searched.add(row);
        return flipped(block, [flip]);
      }
    }
    return undefined;
  };

  private byPlausibleBits(): boolean {
    const flips = plausibleFlips(this.pass, this.suspects());
    return this.settle((row) =>
      this.noteSearched(
        row,
        applyFittingSubset(
          this.pass.rows[row]!,
          flips.get(row)!.map((flip) => [flip]),
        ),
      ),
    );
  }

  private noteSearched(row: number, block?: Uint8Array): Uint8Array | undefined {
    if (block) this.searched.add(row);
    return block;
  }

  /**
   * Whether the CRC of some row but the k that give the codeword would notice a wrong fit in each
   * searched row.
   */
  private isCheckedBy(checkers: number[]): boolean {
    const { bench, passing, valid } = this;
    const byTrust = presentRows(passing).sort((a, b) => Number(!valid[a]) - Number(!valid[b]));
    return [...this.searched].every((row) => {
      const others = byTrust.filter((other) => other !== row).slice(0, bench.layout.dataShards - 1);
      const factors = bench.factorsOf(row, others);
      return checkers.some((checker) => scrambles(factors[checker]));
    });
  }

  /**
   * Spare parity confirms a codeword if more than k rows agree with it and pass their CRC. A
   * rebuilt row can be the extra one, if it has the CRC that was stored for it, and if its stored
   * bytes bear out each byte that was changed elsewhere.
   */
  private isConfirmed(whole: Uint8Array[]): boolean {
    const { passing, stored } = this;
    const settled = presentRows(passing);
    if (settled.length > this.bench.layout.dataShards) return this.isCheckedBy(settled);
    const changed = settled
      .filter((row) => passing[row] !== stored[row])
      .flatMap((row) =>
        [...passing[row]!.keys()].filter(
          (at) => at >= HEADER_SIZE && passing[row]![at] !== stored[row]![at],
        ),
      );
    const witnesses = this.suspects().filter((row) => {
      const witness = stored[row]!;
      return (
        crcFitsPayload(witness, whole[row]) && changed.every((at) => whole[row][at] === witness[at])
      );
    });
    return witnesses.length > 0 && this.isCheckedBy(witnesses);
  }
}

/** A wrong byte costs two checks and an absent block one, so noise is better left out. */
const HEADER_TOLERANCES = [RECOGNISABLE, 0, Infinity];

function sameReading(a: Reading, b: Reading): boolean {
  return a.rows.every((block, row) => {
    const other = b.rows[row];
    return block && other ? samePayload(block, other) : block === other;
  });
}

export function mendSet(bench: Bench, evidence: RowEvidence[]): Readings {
  const valid = evidence.map((row) => row.valid[0]);
  if (evidence.every(({ damaged }) => damaged.length === 0)) {
    return [() => ({ rows: valid, states: valid.map((block) => (block ? 'sound' : 'lost')) })];
  }
  const headless = evidence.map(({ damaged }) =>
    damaged.every(({ headerDistance }) => headerDistance > RECOGNISABLE),
  );
  const readings: Reading[] = [];
  const tried = new Set<number>();
  const isWhole = ({ states }: Reading): boolean => !states.includes('lost');

  for (const tolerance of HEADER_TOLERANCES) {
    const copies = evidence.map(({ damaged }) => {
      const taken = damaged.filter(
        ({ headerDistance }) => headerDistance <= Math.min(tolerance, RECOGNISABLE),
      );
      const last = tolerance === Infinity ? damaged.slice(0, 1) : [];
      return (taken.length ? taken : last).map(({ block }) => block);
    });
    const count = copies.flat().length;
    if (tried.has(count)) continue;
    tried.add(count);
    for (;;) {
      const attempt = new Attempt(bench, valid, copies, headless);
      const reading = attempt.run();
      if (reading.states.every((state) => state === 'sound')) return [() => reading];
      readings.push(reading);
      const wreck = attempt.wreck();
      if (wreck === undefined) break;
      copies[wreck] = [];
    }
  }

  // A block may be right after all, and only its header or its CRC field wrong.
  const asStored = evidence.map((row) => row.valid[0] ?? row.damaged[0]?.block);
  const best = readings.find(isWhole) ?? readings[0];
  const others = readings.filter(isWhole);
  const agreed =
    presentRows(asStored).length >= bench.layout.dataShards && bench.agreedCodeword(asStored);
  if (agreed)
    others.push({ rows: agreed, states: valid.map((block) => (block ? 'sound' : 'guessed')) });
  return [best, ...others]
    .filter((reading, i, all) => all.findIndex((other) => sameReading(reading, other)) === i)
    .map((reading) => () => reading);
}
