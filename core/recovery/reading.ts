import type { Rows } from './bench';

/**
 * - `sound`: a valid block, or rebuilt from valid ones, or a correction that spare parity confirms.
 * - `guessed`: likely right, but only the stored hash can say.
 * - `lost`: known to be wrong or absent.
 */
export type RowState = 'sound' | 'guessed' | 'lost';

/** One way to read a set. Only the payloads of its rows mean anything. */
export interface Reading {
  rows: Rows;
  states: RowState[];
}

/** What the sources hold for one row of a set. */
export interface RowEvidence {
  /** Blocks with this number and a valid CRC, all different. */
  valid: Uint8Array[];
  /** The valid copies by their origin, which tells apart two writings with one UID. */
  byOrigin: Map<number, Uint8Array>;
  /** Bytes from where the block may lie, under its right header, the likeliest first. */
  damaged: { block: Uint8Array; headerDistance: number }[];
}

/** The readings that a set allows, the best first. Each is worked out only when it is asked for. */
export type Readings = (() => Reading)[];

export function allRows(rows: Rows, state: RowState): Reading {
  return { rows, states: rows.map(() => state) };
}
