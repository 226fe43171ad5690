import { Workspace } from '../../kernel/workspace';
import { upTo } from '../../basics/ranges';
import { type BackendName, loadBackend } from '../backends/backend';
import type { Derivation } from '../backends/coder';
import { derivationMatrix, type MatrixCode } from '../codes/matrix-code';
import type { Engine } from './engine';

/** Shards go through the workspace in pieces that together stay in cache. */
const WORKING_SET = 1 << 20;

export async function matrixEngine(code: MatrixCode, backend: BackendName): Promise<Engine> {
  const { dataShards, parityRows } = code;
  const total = dataShards + parityRows.length;
  const piece = Math.floor(WORKING_SET / total / 64) * 64;
  const workspace = Workspace.create(WORKING_SET, backend === 'simd');
  const coder = (await loadBackend(backend))(workspace, code);
  const areas = upTo(total).map(() => workspace.allocate(piece));
  const addresses = areas.map((area) => area.byteOffset);
  const isSparse = parityRows.some((row) => row.includes(0));

  function run(
    derivation: Derivation,
    inputs: Uint8Array[],
    outputCount: number,
    length: number,
    take: (output: number, at: number, bytes: Uint8Array) => void,
  ): void {
    const [from, to] = [
      addresses.slice(0, inputs.length),
      addresses.slice(inputs.length, inputs.length + outputCount),
    ];
    for (let at = 0; at < length && outputCount > 0; at += piece) {
      const count = Math.min(piece, length - at);
      inputs.forEach((input, i) => areas[i].set(input.subarray(at, at + count)));
      derivation(from, to, Math.ceil(count / 64) * 64);
      for (let i = 0; i < outputCount; i++)
        take(i, at, areas[inputs.length + i].subarray(0, count));
    }
  }

  return {
    wordSize: 1,
    needed(wanted, available) {
      const data = available.filter((shard) => shard < dataShards);
      const parity = available.filter((shard) => shard >= dataShards);
      let best: number[] | undefined;
      // Which parity comes first decides which equation is used, and in a sparse code its length.
      for (const first of upTo(isSparse ? Math.max(parity.length, 1) : 1)) {
        const known = [...data, ...parity.slice(first), ...parity.slice(0, first)];
        const matrix = derivationMatrix(code, known, wanted);
        if (!matrix) return undefined;
        const used = known.filter((_, i) =>
          wanted.some((_, row) => matrix[row * known.length + i] !== 0),
        );
        if (!best || used.length < best.length) best = used;
      }
      return best?.sort((a, b) => a - b);
    },
    derive(shards, known, wanted, length) {
      const results = wanted.map(() => new Uint8Array(length));
      const inputs = known.map((shard) => shards[shard]!);
      run(coder.derivation(known, wanted), inputs, wanted.length, length, (i, at, bytes) =>
        results[i].set(bytes, at),
      );
      return results;
    },
    fold(index, shard, parity) {
      run(coder.contribution(index), [shard], parity.length, shard.length, (i, at, bytes) => {
        for (let j = 0; j < bytes.length; j++) parity[i][at + j] ^= bytes[j];
      });
    },
  };
}
