/** The back end that runs on our own kernel: the additive FFT for wide parity, and else a matrix. */
import type { Workspace } from '../../kernel/workspace';
import type { FftPlan } from '../codes/fft-plan';
import { derivationMatrix, type MatrixCode } from '../codes/matrix-code';
import type { Coder, Derivation } from './coder';

const MAX_CACHED_BYTES = 4 << 20;
const MAX_CACHED_MATRICES = 1024;

/** Hands factors and lists of addresses to the kernel. Lengths are multiples of 64. */
export class MatrixMultiplier {
  private readonly factors: Uint8Array;
  private readonly inputs: Uint32Array;
  private readonly outputs: Uint32Array;
  private loaded?: Uint8Array;

  constructor(
    private readonly workspace: Workspace,
    mostShards: number,
    mostFactors: number,
  ) {
    this.factors = workspace.allocate(mostFactors);
    this.inputs = workspace.allocateWords(mostShards);
    this.outputs = workspace.allocateWords(mostShards);
  }

  multiply(matrix: Uint8Array, inputs: number[], outputs: number[], length: number): void {
    this.load(matrix, inputs, outputs);
    this.workspace.kernel.multiply(
      this.factors.byteOffset,
      this.inputs.byteOffset,
      inputs.length,
      this.outputs.byteOffset,
      outputs.length,
      length,
    );
  }

  /** The same as multiplying by the parity rows that the plan was made for. It needs SIMD. */
  transform({ factors, size }: FftPlan, inputs: number[], outputs: number[], length: number): void {
    this.load(factors, inputs, outputs);
    this.workspace.kernel.fftParity(
      this.factors.byteOffset,
      size,
      this.inputs.byteOffset,
      inputs.length,
      this.outputs.byteOffset,
      outputs.length,
      length,
    );
  }

  private load(factors: Uint8Array, inputs: number[], outputs: number[]): void {
    if (this.loaded !== factors) this.factors.set((this.loaded = factors));
    for (let i = 0; i < inputs.length; i++) this.inputs[i] = inputs[i];
    for (let i = 0; i < outputs.length; i++) this.outputs[i] = outputs[i];
  }
}

export function kernelCoder(workspace: Workspace, code: MatrixCode): Coder {
  const { dataShards, parityRows } = code;
  const fft = workspace.hasSimd ? code.fft : undefined;
  const total = dataShards + parityRows.length;
  const mostFactors = Math.max(Math.ceil((total * total) / 4), fft?.factors.length ?? 0);
  const multiplier = new MatrixMultiplier(workspace, total, mostFactors);
  const cacheLimit = Math.min(MAX_CACHED_MATRICES, MAX_CACHED_BYTES / mostFactors);
  const derivations = new Map<string, Derivation>();

  function multiplyingBy(matrix: Uint8Array): Derivation {
    return (inputs, outputs, length) => multiplier.multiply(matrix, inputs, outputs, length);
  }

  function derive(known: number[], wanted: number[]): Derivation {
    const shards = [...known, ...wanted];
    const isEncoding =
      known.length === dataShards && shards.length === total && shards.every((at, i) => at === i);
    return fft && isEncoding
      ? (inputs, outputs, length) => multiplier.transform(fft, inputs, outputs, length)
      : multiplyingBy(derivationMatrix(code, known, wanted)!);
  }

  return {
    derivation(known, wanted) {
      const key = String.fromCharCode(known.length, ...known, ...wanted);
      const derivation = derivations.get(key) ?? derive(known, wanted);
      if (derivations.size >= cacheLimit) derivations.clear();
      derivations.set(key, derivation);
      return derivation;
    },
    contribution: (shard) => multiplyingBy(Uint8Array.from(parityRows, (row) => row[shard])),
  };
}
