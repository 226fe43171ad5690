/** blkar's log file, so that either tool can resume the other's rescue. */
import { SbxError } from '../errors';
import type { RescueProgress } from './rescue';

export const LONGEST_LOG = 1024;

export function writeRescueLog({ bytes, metadataBlocks, dataBlocks }: RescueProgress): string {
  return (
    `bytes_processed=${bytes}\nblocks_processed=${metadataBlocks + dataBlocks}\n` +
    `meta_blocks_processed=${metadataBlocks}\ndata_blocks_processed=${dataBlocks}\n`
  );
}

/** An empty log is a fresh start. Takes one that an editor has saved with a BOM or CRLF too. */
export function readRescueLog(text: string): RescueProgress | undefined {
  if (text.trim() === '') return undefined;
  const [bytes, metadataBlocks, dataBlocks] = ['bytes', 'meta_blocks', 'data_blocks'].map((key) =>
    Number(new RegExp(`^\\s*${key}_processed *= *(\\d+)\\s*$`, 'm').exec(text)?.[1]),
  );
  if ([bytes, metadataBlocks, dataBlocks].every(Number.isSafeInteger))
    return { bytes, metadataBlocks, dataBlocks };
  throw new SbxError(
    'bad-argument',
    'The log file is not the log of a rescue, and was left as it is. Name another one.',
  );
}
