/**
 * Reads a set that has k valid blocks or more, where they may disagree: a row has rival copies, or
 * parity fails. Some block is then wrong despite its CRC, most often because it is left over from
 * another encoding with the same UID.
 *
 * Among rivals, the choices that parity agrees with are proposed. If there is none, decoding for
 * errors names the wrong blocks, which takes two spare blocks for each. Failing that, every way to
 * leave blocks out is proposed, for the stored hash to choose from.
 */
import { combinations, subsets, take } from '../../basics/combinatorics';
import {
  hasEnoughValid,
  type Proposal,
  type Proposals,
  proposeAll,
  type RowCopies,
  validChoices,
} from '../proposal';
import { presentRows, type Rows, samePayload, type SetCoder } from '../set-coder';
import { correctColumns } from './columns';

/** These bound the work on one set: the choices among rivals, and the ways to leave blocks out. */
const MAX_CHOICES = 64;
const MAX_SUBSETS = 256;
/** Decoding at the very limit can blame the wrong block in a column, but not in more than these. */
const ACCIDENTAL_COLUMNS = 3;

/** For each place where the container lies, in address order: the valid blocks in line with it. */
function rowsByOrigin(copies: RowCopies[]): Rows[] {
  const origins = new Set(copies.flatMap(({ byOrigin }) => [...byOrigin.keys()]));
  // A row of pure padding is known without being found, and goes with every origin.
  return [...origins]
    .sort((a, b) => a - b)
    .map((origin) =>
      copies.map(({ byOrigin, valid }) => (byOrigin.size ? byOrigin.get(origin) : valid[0])),
    );
}

/** The different whole sets that some choice among the rivals agrees with. */
function chooseAmongRivals(coder: SetCoder, copies: RowCopies[]): Proposal[] {
  const hasSpare = (rows: Rows): boolean => presentRows(rows).length > coder.layout.dataShards;
  const undisputed = copies.map(({ valid }) => (valid.length === 1 ? valid[0] : undefined));
  if (hasSpare(undisputed)) {
    const whole = coder.agreedCodeword(undisputed);
    return whole ? [proposeAll(whole, 'spare')] : [];
  }
  const counts = copies.map(({ valid }) => Math.max(valid.length, 1));
  const mixtures = [...take(combinations(counts), MAX_CHOICES)].map((picks) =>
    copies.map(({ valid }, row) => valid[picks[row]]),
  );
  const agreed: Uint8Array[][] = [];
  for (const rows of [...rowsByOrigin(copies).filter(hasSpare), ...mixtures]) {
    const whole = coder.agreedCodeword(rows);
    const isNew = (known: Uint8Array[]): boolean =>
      known.some((block, row) => !samePayload(block, whole![row]));
    if (whole && agreed.every(isNew)) agreed.push(whole);
  }
  const support = copies.map((_, row) =>
    agreed.every((whole) => samePayload(whole[row], agreed[0][row])) ? 'crc' : 'fit',
  );
  return agreed.map((rows) => ({ rows, support }));
}

/** The set as each k of the rows give it. */
function leaveOut(coder: SetCoder, rows: Rows): Proposals {
  const present = presentRows(rows);
  const spare = present.length - coder.layout.dataShards;
  return [...take(subsets(present, spare), MAX_SUBSETS)].map((leftOut) => () => {
    const kept = rows.map((block, row) => (leftOut.includes(row) ? undefined : block));
    return proposeAll(coder.codeword(kept), 'fit');
  });
}

/** The set without the blocks that decoding for errors finds wrong, if it finds them. */
function decodeErrors(coder: SetCoder, rows: Rows): Proposals {
  const present = presentRows(rows);
  const spare = present.length - coder.layout.dataShards;
  const pass = correctColumns(coder, rows, present);
  if (pass.open.length > 0) return [];
  const whole = coder.codeword(pass.rows);
  const wrong = present.filter((row) => pass.changes[row] > 0);
  const isRepeated = wrong.every((row) => pass.changes[row] > ACCIDENTAL_COLUMNS);
  const isChecked = 2 * wrong.length < spare || (2 * wrong.length === spare && isRepeated);
  return [() => proposeAll(whole, isChecked ? 'spare' : 'fit')];
}

export function resolveConflict(
  coder: SetCoder,
  copies: RowCopies[],
  isExhaustive = false,
): Proposals {
  if (!hasEnoughValid(coder, copies)) return [];
  const chosen = chooseAmongRivals(coder, copies).map((proposal) => () => proposal);
  const choices = validChoices(copies);
  const hasRivals = choices.length > 1;
  if (chosen.length > 0 && !(isExhaustive && hasRivals)) return chosen;
  const decoded = choices.flatMap((rows) => decodeErrors(coder, rows));
  const confirmed = decoded.filter((proposal) => proposal().support[0] === 'spare');
  if (confirmed.length === 1 && !isExhaustive) return confirmed;
  const thinned = isExhaustive ? choices : choices.slice(0, 1);
  return [...chosen, ...decoded, ...thinned.flatMap((rows) => leaveOut(coder, rows))];
}
