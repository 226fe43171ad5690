/**
 * Computes shards from others, all in one workspace. `inputs` and `outputs` hold their addresses,
 * in the order that it was made for; `length` is a multiple of 64. Outputs are overwritten.
 */
export type Derivation = (inputs: number[], outputs: number[], length: number) => void;

/** What a back end offers. Encoding, rebuilding and verifying are all derivations. */
export interface Coder {
  /** `known` must determine `wanted`, and share no shard with it. */
  derivation(known: number[], wanted: number[]): Derivation;
  /** From one data shard to what it adds to each parity shard. */
  contribution(shard: number): Derivation;
}
