import { SbxError } from '../../basics/errors';
import { subsets } from '../../basics/combinatorics';
import { upTo } from '../../basics/ranges';
import type { MatrixCode } from './matrix-code';

/** liberasurecode's choices, by "data+parity/distance": the data shards that each parity covers. */
// prettier-ignore
const KNOWN: Record<string, number[][]> = {
  '3+3/3': [[0, 2], [1, 2], [0, 1]],
  '10+5/3': [[0, 1, 5, 7], [2, 3, 5, 8], [0, 4, 6, 8], [1, 2, 6, 9], [3, 4, 7, 9]],
  '12+6/3': [[0, 1, 6, 9], [4, 5, 6, 10], [2, 5, 7, 9], [3, 4, 7, 11], [0, 3, 8, 10], [1, 2, 8, 11]],
  '6+6/4': [[0, 1, 2], [3, 4, 5], [3, 4, 5], [0, 1, 3], [0, 2, 4], [1, 2, 5]],
  '10+5/4': [[0, 1, 2, 5, 6, 8], [0, 3, 4, 5, 7, 8], [1, 2, 3, 5, 7, 9], [0, 1, 4, 6, 7, 9], [2, 3, 4, 6, 8, 9]],
  '12+6/4': [[0, 4, 5, 6, 9, 10], [0, 1, 5, 7, 10, 11], [0, 1, 2, 6, 8, 11], [1, 2, 3, 6, 7, 9], [2, 3, 4, 7, 8, 10], [3, 4, 5, 8, 9, 11]],
};

export const MAX_XOR_PARITY = 32;

/** Each data shard joins its own choice of distance - 1 parities, the least loaded first. */
function spread(dataShards: number, parityShards: number, distance: number): number[][] {
  const choices = [...subsets(upTo(parityShards), distance - 1)];
  if (choices.length < dataShards) {
    throw new SbxError(
      'bad-argument',
      `At distance ${distance}, ${parityShards} parity shards cover at most ${choices.length} data shards, not ${dataShards}.`,
    );
  }
  const mostParity = dataShards * (distance - 1);
  if (parityShards > mostParity) {
    throw new SbxError(
      'bad-argument',
      `At distance ${distance}, ${dataShards} data shards have a use for at most ${mostParity} parity shards, not ${parityShards}.`,
    );
  }
  const equations = upTo(parityShards).map((): number[] => []);
  const load = (choice: number[]): number =>
    choice.reduce((sum, parity) => sum + equations[parity].length ** 2, 0);
  for (const shard of upTo(dataShards)) {
    const lightest = choices.reduce(
      (best, choice, i) => (load(choice) < load(choices[best]) ? i : best),
      0,
    );
    for (const parity of choices.splice(lightest, 1)[0]) equations[parity].push(shard);
  }
  return equations;
}

/** Each parity is the XOR of a few data shards. It survives any distance - 1 losses. */
export function flatXor(dataShards: number, parityShards: number, distance: number): MatrixCode {
  const equations =
    KNOWN[`${dataShards}+${parityShards}/${distance}`] ??
    spread(dataShards, parityShards, distance);
  const parityRows = equations.map((covered) =>
    Uint8Array.from(upTo(dataShards), (shard) => Number(covered.includes(shard))),
  );
  return { dataShards, parityRows };
}
