import type { Method, Proposals, RowCopies } from '../proposal';
import type { SetCoder } from '../set-coder';
import { resolveConflict } from './conflict';
import { mendDamaged } from './mend';
import { findWrongBlock } from './wrong-block';

/** They are asked in this order. The last always has something to propose. */
const METHODS: Method[] = [findWrongBlock, resolveConflict, mendDamaged];

/** What the first method that applies proposes for a set. */
export function propose(coder: SetCoder, copies: RowCopies[], isExhaustive?: boolean): Proposals {
  for (const method of METHODS) {
    const proposals = method(coder, copies, isExhaustive);
    if (proposals.length > 0) return proposals;
  }
  throw new Error('No method of recovery applies.');
}
