import { divide, multiply } from '../field';
import type { FftPlan } from './fft-plan';

/** A systematic linear code over GF(2^8). Each parity shard is a row of factors of the data shards. */
export interface MatrixCode {
  dataShards: number;
  parityRows: Uint8Array[];
  /** A faster way to the same parity, if there is one. */
  fft?: FftPlan;
}

function addScaled(row: Uint8Array, other: Uint8Array, factor: number): void {
  for (let i = 0; factor && i < row.length; i++) row[i] ^= multiply(other[i], factor);
}

/**
 * Row by row, the matrix that takes the shards `known` to the shards `wanted`. Undefined if they
 * do not determine them. It is Gaussian elimination over the data shards that are not known.
 */
export function derivationMatrix(
  { dataShards, parityRows }: MatrixCode,
  known: readonly number[],
  wanted: readonly number[],
): Uint8Array | undefined {
  const columns = new Int32Array(dataShards).fill(-1);
  known.forEach((shard, i) => shard < dataShards && (columns[shard] = i));
  let width = known.length;
  for (let shard = 0; shard < dataShards; shard++) if (columns[shard] < 0) columns[shard] = width++;

  // A row is a sum of the known shards, then of the unknown data shards. A pivot's sum is zero.
  const pivots: { row: Uint8Array; column: number }[] = [];
  function reduced(shard: number): Uint8Array {
    const row = new Uint8Array(width);
    if (shard < dataShards) row[columns[shard]] = 1;
    else parityRows[shard - dataShards].forEach((factor, data) => (row[columns[data]] = factor));
    for (const pivot of pivots)
      addScaled(row, pivot.row, divide(row[pivot.column], pivot.row[pivot.column]));
    return row;
  }
  const firstUnknown = (row: Uint8Array): number =>
    row.findIndex((factor, i) => i >= known.length && factor !== 0);

  known.forEach((shard, i) => {
    if (shard < dataShards || pivots.length === width - known.length) return;
    const row = reduced(shard);
    row[i] ^= 1;
    const column = firstUnknown(row);
    if (column >= 0) pivots.push({ row, column });
  });

  const matrix = new Uint8Array(wanted.length * known.length);
  for (const [i, shard] of wanted.entries()) {
    const row = reduced(shard);
    if (firstUnknown(row) >= 0) return undefined;
    matrix.set(row.subarray(0, known.length), i * known.length);
  }
  return matrix;
}
