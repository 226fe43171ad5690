import type { MatrixCode } from './matrix-code';

/** No parity. A new code is a function like this one, and an entry in the library's catalogue. */
export function noParity(dataShards: number): MatrixCode {
  return { dataShards, parityRows: [] };
}
