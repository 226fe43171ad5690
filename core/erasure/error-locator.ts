/**
 * Finds wrong bytes in one column of a set, by classic Reed-Solomon decoding. The column's
 * *syndromes* are sums that are all zero for a codeword, and so depend on the errors alone.
 * Berlekamp-Massey turns them into a polynomial whose roots are the wrong shards, and the errors
 * follow from that. Leaving out f absent shards gives a code with m - f syndromes, so e errors are
 * found wherever 2e + f ≤ m.
 */
import { weightsOf } from './codes/vandermonde';
import { divide, multiply } from './field';

/** The byte of `shard` is off by `error`. */
interface ByteError {
  shard: number;
  error: number;
}

/** Coefficients run from the highest power down. */
function evaluate(polynomial: number[], x: number): number {
  let value = 0;
  for (let i = 0; i < polynomial.length; i++) value = multiply(value, x) ^ polynomial[i];
  return value;
}

/** Berlekamp-Massey: the least polynomial whose recurrence generates the syndromes. */
function locatorOf(syndromes: number[]): number[] {
  let current = [1];
  let previous = [1];
  let previousMiss = 1;
  let degree = 0;
  for (let n = 0, shift = 1; n < syndromes.length; n++, shift++) {
    let miss = 0;
    for (let i = 0; i <= degree && i < current.length; i++)
      miss ^= multiply(current[i], syndromes[n - i]);
    if (miss === 0) continue;
    const next = current.slice();
    while (next.length < previous.length + shift) next.push(0);
    const scale = divide(miss, previousMiss);
    for (let i = 0; i < previous.length; i++) next[i + shift] ^= multiply(scale, previous[i]);
    if (2 * degree <= n) {
      previous = current;
      previousMiss = miss;
      degree = n + 1 - degree;
      shift = 0;
    }
    current = next;
  }
  while (current.length <= degree) current.push(0);
  return current.slice(0, degree + 1);
}

export class ErrorLocator {
  /** For each present shard, what a 1 in it adds to each syndrome. */
  private readonly checks: number[][] = [];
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
      this.checks[present[i]] = terms;
    });
  }

  /** What these errors would add to the syndromes. A column's bytes give its own. */
  syndromesOf(errors: ByteError[]): number[] {
    const syndromes = new Array<number>(this.checkCount).fill(0);
    for (const { shard, error } of errors) {
      const terms = this.checks[shard];
      for (let j = 0; j < syndromes.length; j++) syndromes[j] ^= multiply(error, terms[j]);
    }
    return syndromes;
  }

  /** Undefined if no set of errors within the bound explains the syndromes. */
  locate(syndromes: number[]): ByteError[] | undefined {
    const locator = locatorOf(syndromes);
    const degree = locator.length - 1;
    if (2 * degree > this.checkCount) return undefined;
    const candidates = degree === 1 ? [locator[1]] : this.present;
    const shards = candidates.filter(
      (shard) => this.checks[shard] && evaluate(locator, shard) === 0,
    );
    if (shards.length !== degree) return undefined;
    return shards.map((shard) => {
      // The locator without this root cancels every other error.
      const others: number[] = [];
      let sum = 0;
      for (let i = 0, term = 0; i < degree; i++) {
        others.push((term = locator[i] ^ multiply(term, shard)));
        sum ^= multiply(term, syndromes[degree - 1 - i]);
      }
      const weight = multiply(evaluate(others, shard), this.checks[shard][0]);
      return { shard, error: divide(sum, weight) };
    });
  }
}
