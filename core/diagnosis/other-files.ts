import { isBlank } from '../basics/bytes';
import { explainEncryption } from '../evidence/unsupported';
import type { Survey } from '../survey/survey';

const ZIP = 'a ZIP archive, such as a ScratchX project';

/** Other formats that are named `.sbx` too. */
const NAMESAKES = [
  { magic: [0x00, 0x00, 0x27, 0x0a], name: 'an ESRI shapefile index' },
  { magic: [0x50, 0x4b, 0x03, 0x04], name: ZIP },
];

/** So much of a file is looked at. */
const START_BYTES = 1 << 16;

/** One sentence on sources in which no container was found, with no full stop. */
export async function explainNoContainer({ media, masked }: Survey, uid?: string): Promise<string> {
  if (uid) return `No block with UID ${uid} was found`;
  const isZip = media.parts[0].source.evidence?.kind === 'zip';
  const isIncomplete = media.parts.some(({ source }) => source.evidence?.problems?.length);
  if (isZip && !isIncomplete && !masked) return `Not a SeqBox container: this is ${ZIP}`;
  if (media.size === 0 && !isIncomplete) return 'Not a SeqBox container: the file is empty';
  const start = await media.bytes(0, Math.min(media.size, START_BYTES));
  const namesake = NAMESAKES.find(({ magic }) => magic.every((byte, i) => start[i] === byte));
  if (namesake) return `Not a SeqBox container: this is ${namesake.name}`;
  for (const { source, start } of media.parts) {
    const read = (offset: number, length: number): Promise<Uint8Array> =>
      media.bytes(start + offset, offset < source.size ? length : 0);
    const encrypted = await explainEncryption(source.name, read);
    if (encrypted) return encrypted;
  }
  if (masked) return 'No SeqBox block was found with this password';
  if (isIncomplete || media.unreadable.size > 0)
    return 'No SeqBox block was found in the parts that could be read';
  if (media.size === start.length && isBlank(start))
    return 'Not a SeqBox container: the file is all zeros';
  return 'Not a SeqBox container: no block was found in it, unless a password masks them';
}
