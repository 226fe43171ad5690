/**
 * The factors with which the additive FFT of Lin, Chung and Han gives Vandermonde parity. A matrix
 * takes m multiplications for each data byte, and this about log2(m) / 2 + 1.5.
 *
 * Let the *size* be a power of two, 2^r, that divides k and is at least m. The points 0 … k + 2^r − 1
 * fall into *cosets* of that size, and the last coset starts with the parity. W_j(x), the product of
 * x + v over all v below 2^j, is constant on each coset of 2^j. So an inverse transform of one coset
 * gives the 2^r coefficients of the set's polynomial modulo W_r(x) + W_r(c), for the coset's first
 * point c. Each coefficient is a polynomial in W_r(c) of degree below k / 2^r. Lagrange's formula
 * carries them from the data's cosets to the last one, where a forward transform gives the parity.
 */
import { MAX_SHARDS } from '../../format/layout';
import { upTo } from '../../basics/ranges';
import { divide, multiply } from '../field';

export interface FftPlan {
  size: number;
  /** For each coset: its weight, and at index o + 2^j the factor W_j(c + o) / W_j(2^j). */
  factors: Uint8Array;
}

/** The kernel's transform has at least three layers. */
const LEAST_SIZE = 8;
/** A butterfly takes about as long as this many multiplications by a matrix. */
const BUTTERFLY_COST = 2;

/** W_j(x), for `count` = 2^j. */
function subspaceProduct(count: number, x: number): number {
  return upTo(count).reduce((product, point) => multiply(product, x ^ point), 1);
}

/** What the value at `points[index]` is multiplied by to give its share of the value at `x`. */
function lagrangeWeight(points: number[], index: number, x: number): number {
  return points.reduce(
    (weight, point, i) =>
      i === index ? weight : multiply(weight, divide(x ^ point, points[index] ^ point)),
    1,
  );
}

/** Undefined where the shape does not allow the transform, or the matrix is as fast. */
export function fftPlan(dataShards: number, parityShards: number): FftPlan | undefined {
  const layers = Math.ceil(Math.log2(Math.max(parityShards, LEAST_SIZE)));
  const size = 2 ** layers;
  const butterflies = 1 + (layers / 2) * (1 + size / dataShards);
  if (dataShards % size !== 0 || dataShards + size > MAX_SHARDS) return undefined;
  if (butterflies * BUTTERFLY_COST >= parityShards) return undefined;

  const cosets = upTo(dataShards / size).map((coset) => subspaceProduct(size, coset * size));
  const last = subspaceProduct(size, dataShards);
  const factors = Uint8Array.from(upTo(dataShards + size), (point) => {
    if (point % size === 0)
      return point < dataShards ? lagrangeWeight(cosets, point / size, last) : 1;
    const half = point & -point;
    return divide(subspaceProduct(half, point - half), subspaceProduct(half, half));
  });
  return { size, factors };
}
