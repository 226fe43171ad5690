/**
 * One damaged block in 65,536 keeps a valid CRC. Where the other valid blocks are too few to
 * contradict it, the damaged ones still can.
 */
import { crcSyndrome, RECOGNISABLE } from '../format/block';
import { type Bench, crcFitsPayload, presentRows, type Rows, samePayload } from './bench';
import { correctColumns } from './columns';
import { mendSet } from './mend';
import { allRows, type Reading, type RowEvidence } from './reading';

/** No change to a single byte keeps a CRC. */
const LEAST_WRONG_BYTES = 2;

function soundWithout(bench: Bench, evidence: RowEvidence[], row: number): Rows | undefined {
  const others = evidence.with(row, { valid: [], damaged: [], byOrigin: new Map() });
  if (others.filter(({ valid }) => valid.length > 0).length >= bench.layout.dataShards)
    return undefined;
  const { rows, states } = mendSet(bench, others)[0]();
  return states.every((state) => state === 'sound') ? rows : undefined;
}

/** The set with a valid block overruled, if parity confirms other bytes and its CRC fits them too. */
export function impeach(bench: Bench, evidence: RowEvidence[]): Reading | undefined {
  const valid = evidence.map((row) => row.valid[0]);
  const stored = evidence.map(
    ({ damaged }, row) =>
      valid[row] ?? damaged.find(({ headerDistance }) => headerDistance <= RECOGNISABLE)?.block,
  );
  const [trusted, present] = [presentRows(valid), presentRows(stored)];
  const isMixed = trusted.length > 0 && trusted.length < present.length;
  if (!isMixed || evidence.some((row) => row.valid.length > 1)) return undefined;

  const { rows, changes, open } = correctColumns(bench, stored, present);
  const [accused] = trusted.sort((a, b) => changes[b] - changes[a]);
  if (changes[accused] < LEAST_WRONG_BYTES) return undefined;
  const isSettled = open.length === 0 && present.every((row) => crcSyndrome(rows[row]!) === 0);
  const whole = isSettled ? bench.codeword(rows) : soundWithout(bench, evidence, accused);
  if (!whole || samePayload(whole[accused]!, valid[accused])) return undefined;
  return crcFitsPayload(valid[accused], whole[accused]!) ? allRows(whole, 'sound') : undefined;
}
