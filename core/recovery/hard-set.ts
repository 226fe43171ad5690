/** What the healer says of a set that rebuilding from its valid blocks does not settle. */
import { upTo } from '../basics/ranges';
import type { Layout } from '../format/layout';
import type { Support } from './proposal';

export interface HardSet {
  set: number;
  /** For each row. */
  support: Support[];
  /** Rows whose valid block the proposal replaces. */
  overruled: number[];
  /** Rows that have no bytes at all. */
  empty: number[];
  /** How many proposals there were to choose from. */
  proposals: number;
  /** Rows with a copy that speaks against the proposal, as a block of another encoding does. */
  contradicted: number[];
  /** Parity rows that the proposal keeps as valid, though they are not what its guessed data gives. */
  unfitting: number[];
  /** Whether the methods had blocks that fail their CRCs to weigh. */
  hasDamagedCopies: boolean;
  /** Whether the proposal was made with another copy of the content. */
  usesOtherCopy?: boolean;
}

/** A set that is taken as it is, with nothing in its `empty` rows. */
export function plainHardSet({ setSize }: Layout, set: number, empty: number[]): HardSet {
  return {
    set,
    support: upTo(setSize).map((row) => (empty.includes(row) ? 'none' : 'crc')),
    overruled: [],
    empty,
    proposals: 1,
    contradicted: [],
    unfitting: [],
    hasDamagedCopies: false,
  };
}
