/**
 * Decodes one set of an ECSBX container from its *syndromes*: the parity of the data rows as they
 * are, plus the stored parity rows. They are all zero for a sound set.
 *
 * Adding a codeword to a set does not change its syndromes. So the set has the same errors as one
 * with zeros for data and the syndromes for parity, and all work is done on those m rows, however
 * many data rows there are. Whatever bytes an absent row holds are just errors in a known place.
 */
import type { Layout } from '../format/layout';
import type { Workspace } from '../kernel/workspace';
import { upTo } from '../basics/ranges';
import { MatrixMultiplier } from './backends/kernel';
import { weightsOf } from './codes/vandermonde';
import { divide, multiply } from './field';

/** Blocks in kernel memory that lie `stride` bytes apart. */
export interface Strided {
  address: number;
  stride: number;
}

/** Where parity finds the present rows of a set wrong. It is good until the decoder is used again. */
export interface ColumnErrors {
  /**
   * In order of column: `column << 16 | row << 8 | error`, where a column is an offset in the block.
   * A column with more errors than can be located is *open*, and has one entry whose error is 0.
   */
  entries: Uint32Array;
  /** How many sums check each column: the present rows beyond k. */
  checkCount: number;
  /** For each check j, a block of the sums over the wrong rows r of weights[r] · r^j · error. */
  checks: Uint8Array;
  /** 0 for an absent row. */
  weights: Uint8Array;
}

/** How to rebuild one pattern of absent rows. */
interface Solution {
  absent: number[];
  /** One present parity row for each absent data row. */
  basis: number[];
  /** The absent rows, and then the spare parity rows. */
  others: number[];
  /** From the syndromes of `basis` to the codeword's bytes in `others`. */
  matrix: Uint8Array;
}

export class SyndromeDecoder {
  private readonly multiplier: MatrixMultiplier;
  private readonly results: Uint8Array;
  private readonly resultRows: number[];
  private readonly entries: Uint32Array;
  private readonly weights: Uint8Array;
  /** Lagrange's weights for all the rows. */
  private readonly fullWeights: readonly number[];
  private readonly parityRows: number[];
  /** A hole gives neighbouring sets the same pattern, so they share the solution. */
  private last?: Solution;

  /** What it takes of a workspace. */
  static bytesFor({ parityShards, blockSize }: Layout): number {
    return parityShards * (parityShards + 3 * blockSize) + 4 * blockSize;
  }

  constructor(
    private readonly workspace: Workspace,
    private readonly layout: Layout,
  ) {
    const { dataShards, parityShards, blockSize, setSize } = layout;
    this.multiplier = new MatrixMultiplier(workspace, parityShards, parityShards ** 2);
    this.results = workspace.allocate(parityShards * blockSize);
    this.resultRows = upTo(parityShards).map((i) => this.results.byteOffset + i * blockSize);
    this.entries = workspace.allocateWords(blockSize * Math.ceil(parityShards / 2));
    this.weights = workspace.allocate(setSize);
    this.fullWeights = weightsOf(setSize);
    this.parityRows = upTo(parityShards, dataShards);
  }

  /**
   * Puts right the payloads of `absent` rows, at most m of them in ascending order, and spoils their
   * headers. Returns whether the spare rows agree.
   */
  rebuild(rows: Strided, syndromes: Strided, absent: number[]): boolean {
    const { kernel } = this.workspace;
    const { dataShards, blockSize } = this.layout;
    const { basis, others, matrix } = this.solutionFor(absent);
    const syndromeOf = (row: number): number => this.syndromeAddress(syndromes, row);
    this.multiplier.multiply(matrix, basis.map(syndromeOf), this.resultRows, blockSize);
    absent.forEach((row, i) => {
      const block = rows.address + row * rows.stride;
      kernel.add(block, this.resultRows[i], blockSize);
      if (row >= dataShards) kernel.add(block, syndromeOf(row), blockSize);
    });
    return others.every(
      (row, i) =>
        i < absent.length || kernel.samePayload(syndromeOf(row), this.resultRows[i], blockSize),
    );
  }

  /** Locates e wrong bytes in each column, wherever 2e + f ≤ m for the f `absent` rows. Changes no row. */
  locateErrors(syndromes: Strided, absent: number[]): ColumnErrors {
    const { weights, results, entries } = this;
    const { parityShards, blockSize, setSize } = this.layout;
    const checkCount = parityShards - absent.length;
    weights.set(this.fullWeights);
    for (const gone of absent) {
      for (let row = 0; row < setSize; row++) weights[row] = multiply(weights[row], row ^ gone);
    }
    const matrix = new Uint8Array(checkCount * parityShards);
    this.parityRows.forEach((row, i) => {
      for (let j = 0, term = weights[row]; j < checkCount; j++, term = multiply(term, row))
        matrix[j * parityShards + i] = term;
    });
    const inputs = this.parityRows.map((row) => this.syndromeAddress(syndromes, row));
    this.multiplier.multiply(matrix, inputs, this.resultRows.slice(0, checkCount), blockSize);
    const count = this.workspace.kernel.locateErrors(
      results.byteOffset,
      checkCount,
      blockSize,
      weights.byteOffset,
      setSize,
      entries.byteOffset,
    );
    return { entries: entries.subarray(0, count), checkCount, checks: results, weights };
  }

  private syndromeAddress({ address, stride }: Strided, row: number): number {
    return address + (row - this.layout.dataShards) * stride;
  }

  /** Lagrange's formula through the present data rows, which are zeros, and the basis. */
  private solutionFor(absent: number[]): Solution {
    const { last, fullWeights } = this;
    if (last?.absent.length === absent.length && absent.every((row, i) => row === last.absent[i]))
      return last;
    const present = this.parityRows.filter((row) => !absent.includes(row));
    const basis = present.splice(0, absent.length - (this.parityRows.length - present.length));
    const others = [...absent, ...present];
    // The weight of a row among itself and those k rows: the full weight, less the other rows.
    const weightOf = (row: number): number =>
      others.reduce(
        (weight, other) => (other === row ? weight : multiply(weight, row ^ other)),
        fullWeights[row],
      );
    const basisWeights = basis.map(weightOf);
    const matrix = new Uint8Array(others.length * basis.length);
    others.forEach((row, i) => {
      const weight = weightOf(row);
      for (let j = 0; j < basis.length; j++)
        matrix[i * basis.length + j] = divide(basisWeights[j], multiply(weight, row ^ basis[j]));
    });
    return (this.last = { absent: [...absent], basis, others, matrix });
  }
}
