import * as v from 'valibot';
import { requireBytes, requireInteger, requireValid } from '../../basics/arguments';
import { sameBytes } from '../../basics/bytes';
import { SbxError } from '../../basics/errors';
import { upTo } from '../../basics/ranges';
import { type BackendName, type CodecOptions, type CodeName, openEngine } from './catalogue';
import type { Shards } from './engine';
import { requireShard, shardEncoder, type ShardEncoder } from './shard-encoder';

/** Shards count from 0: the data first, then the parity. No method changes its arguments. */
export interface Codec {
  readonly code: CodeName;
  readonly backend: BackendName;
  readonly dataShards: number;
  readonly parityShards: number;
  /** The least that `encode` pads data to. */
  readonly minimumSize: number;
  /** What `encode` pads data of this length to, with zeros. A shard is that over `dataShards`. */
  alignedSize(length: number): number;
  encode(data: Uint8Array): Uint8Array<ArrayBuffer>[];
  /** The first `length` bytes of the data. It trusts the shards: `verify` checks them. */
  decode(shards: Shards, length: number): Uint8Array<ArrayBuffer>;
  /** Works out one shard from the others. */
  reconstruct(shards: Shards, index: number): Uint8Array<ArrayBuffer>;
  /** Whether the parity fits the data. It takes every shard. */
  verify(shards: Shards): boolean;
  /** Which shards to read in order to rebuild `wanted`, without those to `avoid`. */
  shardsNeeded(wanted: readonly number[], avoid?: readonly number[]): number[];
  createEncoder(): ShardEncoder;
}

export async function createCodec(options: CodecOptions): Promise<Codec> {
  requireValid('The options', v.object({}), options);
  const { engine, settings } = await openEngine(options);
  const { dataShards, parityShards } = settings;
  const all = upTo(dataShards + parityShards);
  const [data, parity] = [all.slice(0, dataShards), all.slice(dataShards)];
  const minimumSize = dataShards * engine.wordSize;

  function alignedSize(length: number): number {
    requireInteger('length', length, 0, Number.MAX_SAFE_INTEGER);
    return Math.max(1, Math.ceil(length / minimumSize)) * minimumSize;
  }

  function shardsNeeded(wanted: readonly number[], avoid: readonly number[] = []): number[] {
    for (const list of [wanted, avoid])
      requireValid('A list of shards', v.array(v.unknown()), list);
    const excluded = new Set([...wanted, ...avoid]);
    for (const index of excluded) requireInteger("A shard's index", index, 0, all.length - 1);
    const available = all.filter((index) => !excluded.has(index));
    const needed = engine.needed([...new Set(wanted)], available);
    if (needed) return needed;
    const which =
      wanted.length > 8 ? `${wanted.length} missing shards` : `shard ${wanted.join(', ')}`;
    throw new SbxError(
      'not-enough-shards',
      `The ${available.length} shards that are left do not give ${which}. This code needs up to ${dataShards}.`,
    );
  }

  /** Returns their length, or undefined if there are none. */
  function check(shards: Shards): number | undefined {
    if (!Array.isArray(shards) || shards.length !== all.length) {
      throw new SbxError(
        'bad-argument',
        `Expected an array of ${all.length} shards, with null for a missing one.`,
      );
    }
    const length = (shards as Shards).find(Boolean)?.length;
    shards.forEach((shard, index) => shard && requireShard(shard, index, engine.wordSize, length));
    return length;
  }

  function derive(shards: Shards, wanted: number[]): Uint8Array<ArrayBuffer>[] {
    const length = check(shards);
    const known = shardsNeeded(
      wanted,
      all.filter((index) => !shards[index]),
    );
    return wanted.length ? engine.derive(shards, known, wanted, length ?? 0) : [];
  }

  return {
    ...settings,
    minimumSize,
    alignedSize,
    shardsNeeded,
    encode(bytes) {
      requireBytes('The data', bytes);
      const size = alignedSize(bytes.length) / dataShards;
      const shards = data.map((index) => {
        const shard = new Uint8Array(size);
        shard.set(bytes.subarray(index * size, (index + 1) * size));
        return shard;
      });
      return [...shards, ...derive([...shards, ...parity.map(() => null)], parity)];
    },
    decode(shards, length) {
      const size = check(shards) ?? 0;
      const rebuilt = derive(
        shards,
        data.filter((index) => !shards[index]),
      ).reverse();
      requireInteger('length', length, 0, size * dataShards);
      const bytes = new Uint8Array(length);
      for (let index = 0; index * size < length; index++) {
        bytes.set(
          (shards[index] ?? rebuilt.pop()!).subarray(0, length - index * size),
          index * size,
        );
      }
      return bytes;
    },
    reconstruct: (shards, index) => derive(shards, [index])[0],
    verify(shards) {
      check(shards);
      const missing = all.find((index) => !shards[index]);
      if (missing !== undefined)
        throw new SbxError(
          'not-enough-shards',
          `Verifying takes every shard, and shard ${missing} is missing.`,
        );
      return derive(shards, parity).every((expected, i) =>
        sameBytes(expected, shards[dataShards + i]!),
      );
    },
    createEncoder: () => shardEncoder(engine, dataShards, parityShards),
  };
}
