import { requireBytes } from '../../basics/arguments';
import { SbxError } from '../../basics/errors';
import type { Engine } from './engine';

/** Computes parity from data shards that come one by one. It keeps only the parity. */
export interface ShardEncoder {
  /** The index of the data shard that `add` takes next. */
  readonly nextIndex: number;
  readonly parityReady: boolean;
  add(shard: Uint8Array): void;
  parity(): Uint8Array<ArrayBuffer>[];
  /** Starts on a new set. Halfway through one, it takes `force`. */
  reset(options?: { force?: boolean }): void;
}

export function requireShard(
  shard: Uint8Array,
  index: number,
  wordSize: number,
  length?: number,
): void {
  requireBytes(`Shard ${index}`, shard);
  if (length !== undefined && shard.length !== length) {
    throw new SbxError(
      'bad-argument',
      `Shard ${index} has ${shard.length} bytes, and the others have ${length}.`,
    );
  }
  if (shard.length === 0 || shard.length % wordSize !== 0) {
    throw new SbxError(
      'bad-argument',
      `Shard ${index} has ${shard.length} bytes, which is not a positive multiple of ${wordSize}.`,
    );
  }
}

export function shardEncoder(
  engine: Engine,
  dataShards: number,
  parityShards: number,
): ShardEncoder {
  let added = 0;
  let length: number | undefined;
  let parity: Uint8Array[] = [];
  return {
    get nextIndex() {
      return added;
    },
    get parityReady() {
      return added === dataShards;
    },
    add(shard) {
      if (added === dataShards)
        throw new SbxError(
          'wrong-state',
          `All ${dataShards} data shards are in. Take the parity, then reset.`,
        );
      requireShard(shard, added, engine.wordSize, length);
      length = shard.length;
      if (added === 0)
        parity = Array.from({ length: parityShards }, () => new Uint8Array(shard.length));
      engine.fold(added++, shard, parity);
    },
    parity() {
      if (added === dataShards) return parity.map((shard) => shard.slice());
      throw new SbxError(
        'wrong-state',
        `The parity takes ${dataShards} data shards, and ${added} are in.`,
      );
    },
    reset(options) {
      if (added > 0 && added < dataShards && !options?.force) {
        throw new SbxError(
          'wrong-state',
          `${added} of ${dataShards} data shards are in. Pass force to drop them.`,
        );
      }
      [added, length] = [0, undefined];
    },
  };
}
