/** ECSBX's code: the shards are the values at 0, 1, 2, … of a polynomial of degree below k. */
import { upTo } from '../../ranges';
import { divide, multiply } from '../field';
import type { MatrixCode } from './matrix-code';

/** The product of (x - point) over the points other than x. */
function vanishing(points: readonly number[], x: number): number {
  return points.reduce(
    (product, point) => (point === x ? product : multiply(product, x ^ point)),
    1,
  );
}

/** Lagrange's weights: values that are weighted by them sum to the top coefficient. */
export function weightsOf(points: readonly number[]): number[] {
  return points.map((point) => divide(1, vanishing(points, point)));
}

export function vandermonde(dataShards: number, parityShards: number): MatrixCode {
  const points = upTo(dataShards);
  const weights = weightsOf(points);
  const parityRows = upTo(parityShards, dataShards).map((x) => {
    const whole = vanishing(points, x);
    return Uint8Array.from(points, (point) => divide(multiply(whole, weights[point]), x ^ point));
  });
  return { dataShards, parityRows };
}

/** The least k for which one codeword has these values at these points (Newton's differences). */
export function leastDataShards(points: readonly number[], values: readonly number[]): number {
  const differences = [...values];
  for (let order = 1; order < points.length; order++) {
    for (let i = points.length - 1; i >= order; i--) {
      differences[i] = divide(differences[i] ^ differences[i - 1], points[i] ^ points[i - order]);
    }
  }
  return differences.findLastIndex((difference) => difference !== 0) + 1;
}
