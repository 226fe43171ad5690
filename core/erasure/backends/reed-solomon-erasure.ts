import { reedSolomonErasure } from '../../kernel/generated/reed-solomon-erasure';
import { decodeBase64, type Workspace } from '../../kernel/workspace';
import { upTo } from '../../basics/ranges';
import type { MatrixCode } from '../codes/matrix-code';
import type { Coder, Derivation } from './coder';

/**
 * The package's WebAssembly, without its JavaScript wrapper. `reconstruct` frees `available`
 * itself, and the wrapper of version 1.0.2 frees it again, which corrupts later calls.
 * Both functions return 0 on success. `reconstruct` restores data shards only.
 */
interface Library {
  memory: WebAssembly.Memory;
  __wbindgen_malloc(length: number): number;
  __wbindgen_free(address: number, length: number): void;
  encode(shards: number, length: number, data: number, parity: number): number;
  reconstruct(
    shards: number,
    length: number,
    data: number,
    parity: number,
    available: number,
    total: number,
  ): number;
}

const library = new WebAssembly.Instance(new WebAssembly.Module(decodeBase64(reedSolomonErasure)))
  .exports as unknown as Library;

/** Any call may grow the library's memory, so no view is kept. */
function view(address: number, length: number): Uint8Array {
  return new Uint8Array(library.memory.buffer, address, length);
}

function expectOk(result: number): void {
  if (result !== 0) throw new Error(`reed-solomon-erasure failed with code ${result}.`);
}

/** The library has its own matrix, so of `code` only the size counts. It must be Vandermonde. */
export function libraryCoder({ bytes }: Workspace, { dataShards, parityRows }: MatrixCode): Coder {
  const parityShards = parityRows.length;
  const total = dataShards + parityShards;

  /** Data shards that are not known and cannot be rebuilt count as zeros. */
  function derivation(known: number[], wanted: number[]): Derivation {
    return (inputs, outputs, length) => {
      const size = total * length;
      const shards = library.__wbindgen_malloc(size);
      const shard = (index: number): Uint8Array => view(shards + index * length, length);
      if (known.length < dataShards) view(shards, size).fill(0);
      known.forEach((index, i) => shard(index).set(bytes.subarray(inputs[i], inputs[i] + length)));
      if (known.some((index) => index >= dataShards)) {
        const available = library.__wbindgen_malloc(total);
        view(available, total).set(upTo(total).map((index) => Number(known.includes(index))));
        expectOk(library.reconstruct(shards, size, dataShards, parityShards, available, total));
      }
      if (wanted.some((index) => index >= dataShards))
        expectOk(library.encode(shards, size, dataShards, parityShards));
      wanted.forEach((index, i) => bytes.set(shard(index), outputs[i]));
      library.__wbindgen_free(shards, size);
    };
  }

  return {
    derivation,
    contribution: (shard) => derivation([shard], upTo(parityShards, dataShards)),
  };
}
