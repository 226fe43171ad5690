/** Sets that have k valid blocks or more, which disagree: some block is wrong despite its CRC. */
import { combinations, subsets, take } from '../combinatorics';
import { type Bench, presentRows, type Rows, samePayload } from './bench';
import { correctColumns } from './columns';
import { allRows, type Reading, type Readings, type RowEvidence } from './reading';

const MAX_PICKS = 64;
const MAX_SUBSETS = 256;

/** Rival blocks under one number: parity picks among them, and what it leaves open is a guess. */
function pickRivals(bench: Bench, evidence: RowEvidence[]): Reading[] {
  const options = evidence.map(({ valid }) => Math.max(valid.length, 1));
  const undisputed = evidence.map(({ valid }) => (valid.length === 1 ? valid[0] : undefined));
  if (presentRows(undisputed).length > bench.layout.dataShards) {
    const whole = bench.agreedCodeword(undisputed);
    return whole ? [allRows(whole, 'sound')] : [];
  }
  const origins = [...new Set(evidence.flatMap(({ byOrigin }) => [...byOrigin.keys()]))].sort(
    (a, b) => a - b,
  );
  // A padding row has no origin, and belongs to them all.
  const writings = origins
    .map((origin) =>
      evidence.map(({ byOrigin, valid }) => (byOrigin.size ? byOrigin.get(origin) : valid[0])),
    )
    .filter((rows) => presentRows(rows).length > bench.layout.dataShards);
  const mixtures = [...take(combinations(options), MAX_PICKS)].map((picks) =>
    evidence.map(({ valid }, row) => valid[picks[row]]),
  );
  const agreed = [...writings, ...mixtures]
    .map((rows) => bench.agreedCodeword(rows))
    .filter((whole) => whole !== undefined)
    .filter(
      (whole, i, all) =>
        all.findIndex((other) => whole.every((block, row) => samePayload(block, other[row]))) === i,
    );
  const states = evidence.map((_, row) =>
    agreed.every((whole) => samePayload(whole[row], agreed[0][row])) ? 'sound' : 'guessed',
  );
  return agreed.map((rows) => ({ rows, states }));
}

/** Parity names the wrong blocks if it can. Else any of them may be the ones to leave out. */
function blame(bench: Bench, rows: Rows): Readings {
  const present = presentRows(rows);
  const spare = present.length - bench.layout.dataShards;
  const leavingOut = [...take(subsets(present, spare), MAX_SUBSETS)].map(
    (left) => () =>
      allRows(
        bench.codeword(rows.map((block, row) => (left.includes(row) ? undefined : block))),
        'guessed',
      ),
  );
  const pass = correctColumns(bench, rows, present);
  if (pass.open.length > 0) return leavingOut;

  const whole = bench.codeword(pass.rows);
  const wrong = present.filter((row) => pass.changes[row] > 0);
  // Each further column that blames the same blocks is a further check.
  const repeated = wrong.every((row) => pass.changes[row] > 3);
  if (2 * wrong.length < spare || (2 * wrong.length === spare && repeated)) {
    return [() => allRows(whole, 'sound')];
  }
  return [() => allRows(whole, 'guessed'), ...leavingOut];
}

export function arbitrate(bench: Bench, evidence: RowEvidence[]): Readings {
  const picked = pickRivals(bench, evidence);
  if (picked.length > 0) return picked.map((reading) => () => reading);
  return blame(
    bench,
    evidence.map(({ valid }) => valid[0]),
  );
}
