/**
 * Reads a set that has fewer than k valid blocks, by making use of the damaged ones.
 *
 * Which damaged blocks to take in is the open question: a block of noise costs each column two
 * checks, where an absent one costs one. So this makes several attempts (see `mend-attempt.ts`),
 * each with another choice, and stops at the first that spare parity confirms. Otherwise it
 * proposes what the attempts came to, for the stored hash to choose from.
 *
 * One correction that fits a CRC by chance can lead a whole attempt astray. So an exhaustive search adds
 * attempts that distrust each damaged row in turn. They also keep the search steady while a repair
 * rewrites the set: a block that is half written must not cost what could be had before.
 */
import { RECOGNISABLE } from '../../format/block';
import { type Proposal, type Proposals, type RowCopies, validChoices } from '../proposal';
import { presentRows, type Rows, samePayload, type SetCoder } from '../set-coder';
import { MendAttempt } from './mend-attempt';

type Choice = (damaged: RowCopies['damaged']) => RowCopies['damaged'];

const recognisable: Choice = (damaged) =>
  damaged.filter(({ headerDistance }) => headerDistance <= RECOGNISABLE);

/** Which damaged copies of a row to take in, in the order in which the choices are tried. */
const CHOICES: Choice[] = [
  recognisable,
  (damaged) => damaged.filter(({ headerDistance }) => headerDistance === 0),
  // A payload can outlive its header.
  (damaged) => (recognisable(damaged).length > 0 ? recognisable(damaged) : damaged.slice(0, 1)),
];

/** Each costs further attempts, and a pass over the content for every new proposal. */
const MOST_DISTRUSTED = 12;

function sameRows(a: Proposal, b: Proposal): boolean {
  return a.rows.every((block, row) => {
    const other = b.rows[row];
    return block && other ? samePayload(block, other) : block === other;
  });
}

/** Each choice is tried again without its worst block, for as long as one looks like noise. */
function* attempts(
  coder: SetCoder,
  copies: RowCopies[],
  valid: Rows,
  distrusted?: number,
): Generator<Proposal> {
  const isCrcMute = copies.map(
    ({ damaged }, row) => row === distrusted || recognisable(damaged).length === 0,
  );
  const triedCounts = new Set<number>();
  for (const choose of CHOICES) {
    const taken = copies.map(({ damaged }) => choose(damaged).map(({ block }) => block));
    // The choices are nested, so two that take as many blocks take the same ones.
    const count = taken.flat().length;
    if (triedCounts.has(count)) continue;
    triedCounts.add(count);
    for (;;) {
      const attempt = new MendAttempt(coder, valid, taken, isCrcMute);
      yield attempt.run();
      const noise = attempt.noisyRow();
      if (noise === undefined) break;
      taken[noise] = [];
    }
  }
}

/** Each damaged row is taken in without the bit that its CRC points to, and then left out. */
function* distrustingEachRow(
  coder: SetCoder,
  copies: RowCopies[],
  valid: Rows,
): Generator<Proposal> {
  const rows = [...copies.keys()].filter((row) => copies[row].damaged.length > 0);
  for (const row of rows.slice(0, MOST_DISTRUSTED)) {
    yield* attempts(coder, copies, valid, row);
    yield* attempts(coder, copies.with(row, { ...copies[row], damaged: [] }), valid);
  }
}

const isConfirmed = ({ support }: Proposal): boolean => support.every((each) => each === 'spare');

export function mendDamaged(coder: SetCoder, copies: RowCopies[], isExhaustive = false): Proposals {
  const valid = copies.map((row) => row.valid[0]);
  if (copies.every(({ damaged }) => damaged.length === 0))
    return [() => ({ rows: valid, support: valid.map((block) => (block ? 'crc' : 'none')) })];

  const tried: Proposal[] = [];
  for (const choice of validChoices(copies)) {
    for (const proposal of attempts(coder, copies, choice)) {
      if (isConfirmed(proposal)) return [() => proposal];
      tried.push(proposal);
    }
  }
  if (isExhaustive) {
    const others = [...distrustingEachRow(coder, copies, valid)];
    tried.unshift(...others.filter(isConfirmed));
    tried.push(...others);
  }
  const complete = tried.filter(({ support }) => !support.includes('none'));
  const proposals = complete.length > 0 ? complete : [tried[0]];

  // A payload may be right after all, and only its header or its CRC field wrong.
  const asStored = copies.map((row) => row.valid[0] ?? row.damaged[0]?.block);
  const agreed =
    presentRows(asStored).length >= coder.layout.dataShards && coder.agreedCodeword(asStored);
  if (agreed) proposals.push({ rows: agreed, support: valid.map((is) => (is ? 'crc' : 'fit')) });
  return proposals
    .filter((proposal, i) => proposals.findIndex((other) => sameRows(proposal, other)) === i)
    .map((proposal) => () => proposal);
}
