/** `seqbox-inspector/erasure`. See docs/erasure.md. */
export { type ErrorCode, SbxError } from '../basics/errors';
export {
  type BackendName,
  type CodecOptions,
  type CodeName,
  listBackends,
  listCodes,
} from './library/catalogue';
export { type Codec, createCodec } from './library/codec';
export type { Shards } from './library/engine';
export type { ShardEncoder } from './library/shard-encoder';
