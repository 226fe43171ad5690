/** What a method of recovery is given, and what it gives back. It proposes; `trust.ts` grades. */
import type { Rows, SetCoder } from './set-coder';

/**
 * What speaks for the bytes that are proposed for a block.
 * - `crc`: they are a valid block, or follow from just enough valid blocks.
 * - `spare`: more blocks agree with them than it takes to compute them.
 * - `fit`: they fit a CRC or the parity, as wrong bytes now and then do.
 * - `none`: nothing. The bytes are absent, or known to be wrong.
 */
export type Support = 'crc' | 'spare' | 'fit' | 'none';

/** One way to read a set, row by row. Only the payloads of the rows mean anything. */
export interface Proposal {
  rows: Rows;
  support: Support[];
}

/** The ways to read a set, the best first. Each is worked out only when it is asked for. */
export type Proposals = (() => Proposal)[];

interface DamagedCopy {
  block: Uint8Array;
  /** How many bits of the header that it was found with are wrong. */
  headerDistance: number;
  /** Whether it lies where this block belongs. If only its header says so, that may be rot. */
  isInLine: boolean;
}

/** What the sources hold for one row of a set. */
export interface RowCopies {
  /** Blocks with this number and a valid CRC, all different. */
  valid: Uint8Array[];
  /** The valid copies by their origin, which tells apart two encodings with one UID. */
  byOrigin: Map<number, Uint8Array>;
  /** Bytes from where the block may lie, under its right header, the likeliest first. */
  damaged: DamagedCopy[];
}

/**
 * A method of recovery. It changes none of the copies, and proposes nothing where it does not apply.
 * With `isExhaustive` it adds what is seldom right, for the hash to try when all else has failed.
 */
export type Method = (coder: SetCoder, copies: RowCopies[], isExhaustive?: boolean) => Proposals;

export function proposeAll(rows: Rows, support: Support): Proposal {
  return { rows, support: rows.map(() => support) };
}

/** One valid block for each row that has any: the first copies, and if any has rivals, the last too. */
export function validChoices(copies: RowCopies[]): Rows[] {
  const firsts = copies.map(({ valid }) => valid[0]);
  const hasRivals = copies.some(({ valid }) => valid.length > 1);
  return hasRivals ? [firsts, copies.map(({ valid }) => valid.at(-1))] : [firsts];
}

/** Whether the valid blocks alone determine the set. */
export function hasEnoughValid({ layout }: SetCoder, copies: RowCopies[]): boolean {
  return copies.filter(({ valid }) => valid.length > 0).length >= layout.dataShards;
}
