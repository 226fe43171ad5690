/**
 * Finds a block that is wrong although its CRC is valid: one left over from another encoding, or the
 * one damaged block in 65,536 that keeps its CRC.
 *
 * In a rotten set the other valid blocks may be too few to contradict it, but the damaged ones are
 * right in most columns, and can. So all rows are corrected column by column, the valid ones too.
 * A valid block that takes several corrections is overruled if every row then passes its CRC, or if
 * spare parity confirms the set without it.
 */
import { crcSyndrome, RECOGNISABLE } from '../../format/block';
import { hasEnoughValid, type Proposals, proposeAll, type RowCopies } from '../proposal';
import { presentRows, type Rows, samePayload, type SetCoder } from '../set-coder';
import { correctColumns } from './columns';
import { mendDamaged } from './mend';

/** No change to a single byte keeps a CRC. */
const LEAST_WRONG_BYTES = 2;

/** The whole set as the other rows give it, if spare parity confirms that. */
function confirmedWithout(coder: SetCoder, copies: RowCopies[], row: number): Rows | undefined {
  const others = copies.with(row, { valid: [], damaged: [], byOrigin: new Map() });
  if (hasEnoughValid(coder, others)) return undefined;
  const { rows, support } = mendDamaged(coder, others)[0]();
  return support.every((each) => each === 'spare') ? rows : undefined;
}

export function findWrongBlock(coder: SetCoder, copies: RowCopies[]): Proposals {
  const valid = copies.map((row) => row.valid[0]);
  const stored = copies.map(
    ({ damaged }, row) =>
      valid[row] ?? damaged.find(({ headerDistance }) => headerDistance <= RECOGNISABLE)?.block,
  );
  const [validRows, present] = [presentRows(valid), presentRows(stored)];
  const hasBothKinds = validRows.length > 0 && validRows.length < present.length;
  if (!hasBothKinds || copies.some((row) => row.valid.length > 1)) return [];

  const { rows, changes, open } = correctColumns(coder, stored, present);
  const [suspect] = validRows.sort((a, b) => changes[b] - changes[a]);
  if (changes[suspect] < LEAST_WRONG_BYTES) return [];
  const isSettled = open.length === 0 && present.every((row) => crcSyndrome(rows[row]!) === 0);
  const whole = isSettled ? coder.codeword(rows) : confirmedWithout(coder, copies, suspect);
  if (!whole || samePayload(whole[suspect]!, valid[suspect])) return [];
  return [() => proposeAll(whole, 'spare')];
}
