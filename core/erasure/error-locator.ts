import { divide, multiply } from './field';
import { weightsOf } from './codes/vandermonde';

/** The byte of `shard` is off by `error`. */
export interface ByteError {
  shard: number;
  error: number;
}

/** Coefficients run from the highest power down. */
function evaluate(polynomial: number[], x: number): number {
  return polynomial.reduce((value, coefficient) => multiply(value, x) ^ coefficient, 0);
}

/** Berlekamp–Massey: the least polynomial whose recurrence generates the syndromes. */
function locatorOf(syndromes: number[]): number[] {
  let current = [1];
  let previous = [1];
  let previousMiss = 1;
  let degree = 0;
  for (let n = 0, shift = 1; n < syndromes.length; n++, shift++) {
    let miss = 0;
    for (let i = 0; i <= degree; i++) miss ^= multiply(current[i] ?? 0, syndromes[n - i]);
    if (miss === 0) continue;
    const next = [...current];
    const scale = divide(miss, previousMiss);
    previous.forEach(
      (term, i) => (next[i + shift] = (next[i + shift] ?? 0) ^ multiply(scale, term)),
    );
    if (2 * degree <= n)
      [previous, previousMiss, degree, shift] = [current, miss, n + 1 - degree, 0];
    current = Array.from(next, (term) => term ?? 0);
  }
  return Array.from({ length: degree + 1 }, (_, i) => current[i] ?? 0);
}

/**
 * Finds wrong bytes in one column of the shards that are present. Leaving out f absent shards
 * gives a code with m - f checks, so e errors are found wherever 2e + f ≤ m.
 */
export class ErrorLocator {
  /** For each present shard, what a 1 in it adds to each syndrome. */
  private readonly checks = new Map<number, number[]>();
  readonly checkCount: number;

  constructor(
    private readonly present: number[],
    dataShards: number,
  ) {
    this.checkCount = present.length - dataShards;
    weightsOf(present).forEach((weight, i) => {
      const terms = [weight];
      while (terms.length < this.checkCount)
        terms.push(multiply(terms[terms.length - 1], present[i]));
      this.checks.set(present[i], terms);
    });
  }

  /** What these errors would add to the syndromes. A column's bytes give its own. */
  syndromesOf(errors: ByteError[]): number[] {
    const syndromes = new Array<number>(this.checkCount).fill(0);
    for (const { shard, error } of errors) {
      const terms = this.checks.get(shard)!;
      for (let j = 0; j < syndromes.length; j++) syndromes[j] ^= multiply(error, terms[j]);
    }
    return syndromes;
  }

  /** Undefined if no set of errors within the bound explains the syndromes. */
  locate(syndromes: number[]): ByteError[] | undefined {
    const locator = locatorOf(syndromes);
    const degree = locator.length - 1;
    if (2 * degree > this.checkCount) return undefined;
    const shards = this.present.filter((shard) => evaluate(locator, shard) === 0);
    if (shards.length !== degree) return undefined;
    return shards.map((shard) => {
      // The locator without this root cancels every other error.
      const others: number[] = [];
      for (let i = 0; i < degree; i++)
        others.push(locator[i] ^ multiply(others[i - 1] ?? 0, shard));
      const sum = others.reduce(
        (total, term, i) => total ^ multiply(term, syndromes[degree - 1 - i]),
        0,
      );
      return {
        shard,
        error: divide(sum, multiply(evaluate(others, shard), this.checks.get(shard)![0])),
      };
    });
  }
}
