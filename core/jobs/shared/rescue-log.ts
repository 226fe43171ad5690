/** blkar's log file, so that either tool can resume the other's rescue. */
import * as v from 'valibot';
import { SbxError } from '../../basics/errors';
import type { RescueProgress } from '../rescue';

export const LONGEST_LOG = 1024;

const count = v.pipe(v.string(), v.digits(), v.transform(Number), v.safeInteger());
const LOG = v.object({
  bytes_processed: count,
  meta_blocks_processed: count,
  data_blocks_processed: count,
});

export function writeRescueLog({ bytes, metadataBlocks, dataBlocks }: RescueProgress): string {
  return (
    `bytes_processed=${bytes}\nblocks_processed=${metadataBlocks + dataBlocks}\n` +
    `meta_blocks_processed=${metadataBlocks}\ndata_blocks_processed=${dataBlocks}\n`
  );
}

/** An empty log is a fresh start. Takes one that an editor has saved with a BOM or CRLF too. */
export function readRescueLog(text: string): RescueProgress | undefined {
  if (text.trim() === '') return undefined;
  const lines = text.split('\n').map((line) => line.split('=').map((part) => part.trim()));
  const { success, output: log } = v.safeParse(LOG, Object.fromEntries(lines));
  if (success) {
    return {
      bytes: log.bytes_processed,
      metadataBlocks: log.meta_blocks_processed,
      dataBlocks: log.data_blocks_processed,
    };
  }
  throw new SbxError(
    'bad-argument',
    'The log file is not the log of a rescue, and was left as it is. Name another one.',
  );
}
