import type { Workspace } from '../../kernel/workspace';
import { derivationMatrix, type MatrixCode } from '../codes/matrix-code';
import type { Coder, Derivation } from './coder';

const MAX_CACHED_BYTES = 4 << 20;
const MAX_CACHED_MATRICES = 1024;

export function kernelCoder(workspace: Workspace, code: MatrixCode): Coder {
  const total = code.dataShards + code.parityRows.length;
  const matrixArea = workspace.allocate(Math.ceil((total * total) / 4));
  const inputList = workspace.allocateWords(total);
  const outputList = workspace.allocateWords(total);
  const cacheLimit = Math.min(MAX_CACHED_MATRICES, MAX_CACHED_BYTES / matrixArea.length);
  const derivations = new Map<string, Derivation>();
  let loaded: Uint8Array | undefined;

  function multiplyingBy(matrix: Uint8Array): Derivation {
    return (inputs, outputs, length) => {
      if (loaded !== matrix) matrixArea.set((loaded = matrix));
      for (let i = 0; i < inputs.length; i++) inputList[i] = inputs[i];
      for (let i = 0; i < outputs.length; i++) outputList[i] = outputs[i];
      workspace.kernel.multiply(
        matrixArea.byteOffset,
        inputList.byteOffset,
        inputs.length,
        outputList.byteOffset,
        outputs.length,
        length,
      );
    };
  }

  return {
    derivation(known, wanted) {
      const key = String.fromCharCode(known.length, ...known, ...wanted);
      const derivation =
        derivations.get(key) ?? multiplyingBy(derivationMatrix(code, known, wanted)!);
      if (derivations.size >= cacheLimit) derivations.clear();
      derivations.set(key, derivation);
      return derivation;
    },
    contribution: (shard) => multiplyingBy(Uint8Array.from(code.parityRows, (row) => row[shard])),
  };
}
