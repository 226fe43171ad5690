/** ECSBX's code: the shards are the values at 0, 1, 2, … of a polynomial of degree below k. */
import { upTo } from '../../basics/ranges';
import { divide, multiply } from '../field';
import { fftPlan } from './fft-plan';
import type { MatrixCode } from './matrix-code';

/** The product of (x - point) over the first `count` points, x itself aside. */
function vanishing(count: number, x: number): number {
  let product = 1;
  for (let point = 0; point < count; point++)
    if (point !== x) product = multiply(product, x ^ point);
  return product;
}

const weightsByCount: (readonly number[])[] = [];

/** Lagrange's weights of the first `count` points: values weighted by them sum to the top coefficient. */
export function weightsOf(count: number): readonly number[] {
  return (weightsByCount[count] ??= upTo(count).map((point) => divide(1, vanishing(count, point))));
}

/** A job asks for its code once for each buffer. */
let latest: MatrixCode | undefined;

export function vandermonde(dataShards: number, parityShards: number): MatrixCode {
  if (latest?.dataShards === dataShards && latest.parityRows.length === parityShards) return latest;
  const parityRows = upTo(parityShards, dataShards).map((x) => {
    const whole = vanishing(dataShards, x);
    return Uint8Array.from(weightsOf(dataShards), (weight, point) =>
      divide(multiply(whole, weight), x ^ point),
    );
  });
  return (latest = { dataShards, parityRows, fft: fftPlan(dataShards, parityShards) });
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
