import { upTo } from '../../basics/ranges';
import { divide } from '../field';
import type { MatrixCode } from './matrix-code';

/** As in ISA-L. Any k shards give the data back. */
export function cauchy(dataShards: number, parityShards: number): MatrixCode {
  const parityRows = upTo(parityShards, dataShards).map((row) =>
    Uint8Array.from(upTo(dataShards), (column) => divide(1, row ^ column)),
  );
  return { dataShards, parityRows };
}
