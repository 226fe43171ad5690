/** Shards by index; null or undefined where one is missing. */
export type Shards = readonly (Uint8Array | null | undefined)[];

/** One code on one back end. The codec has checked every argument. */
export interface Engine {
  /** A shard's length is a multiple of this. */
  wordSize: number;
  /** The fewest of `available` that give `wanted`, or undefined if all of them do not. */
  needed(wanted: number[], available: number[]): number[] | undefined;
  /** `known` is what `needed` gave. */
  derive(
    shards: Shards,
    known: number[],
    wanted: number[],
    length: number,
  ): Uint8Array<ArrayBuffer>[];
  /** Adds one data shard's share to each parity shard. */
  fold(index: number, shard: Uint8Array, parity: Uint8Array[]): void;
}
