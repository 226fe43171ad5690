/** Compressed files and pipes. Each is read once, as it is opened, and only its blocks are kept. */
import { toHex } from '../../basics/bytes';
import { formatOffset, formatSize, printable } from '../../basics/text';
import { Media } from '../../io/media';
import { type Input, type Source, viewOfSource } from '../../io/source';
import type { EvidenceFormat, Inside, Opening } from '../format';
import { COMPRESSIONS, OTHER_COMPRESSIONS } from './kinds';

/** Sectors that cannot be read become zeros, so that what came before them is still had. */
function tolerant(file: Source, media: Media): Input {
  async function read(position: number, into: Uint8Array): Promise<number> {
    const wanted = into.subarray(0, Math.max(0, file.size - position));
    await media.read(position, wanted);
    return wanted.length;
  }
  return { name: file.name, size: file.size, read };
}

const unpacked = COMPRESSIONS.map((compression): EvidenceFormat => ({
  kind: compression.kind,
  matches: compression.matches,
  async open(file, opening) {
    const { Pass } = await import('./pass');
    const media = new Media([file]);
    const inside = await new Pass(tolerant(file, media), opening).overFile(file, compression);
    const [first] = media.unreadable;
    if (!inside || !first) return inside;
    const problem = `${formatSize(media.unreadable.size)} of ${printable(file.name)} could not be read, from byte ${formatOffset(first[0])} on`;
    return { ...inside, problems: [problem, ...(inside.problems ?? [])] };
  },
}));

const MAGIC_SIZE = 16;

/** Such a file may hold blocks that it did not compress, so it is scanned all the same. */
const onlyNamed = OTHER_COMPRESSIONS.map(({ kind, magic, command }): EvidenceFormat => ({
  kind,
  matches: (head) => magic.test(toHex(head.subarray(0, MAGIC_SIZE))),
  async open(file) {
    const problem = `${printable(file.name)} is packed as ${kind}, which is not unpacked here, so its bytes are read as they lie. Unpack it first, with: ${command}`;
    return { ...viewOfSource(file), kind: 'raw', problems: [problem] };
  },
}));

export const STREAM_FORMATS: readonly EvidenceFormat[] = [...unpacked, ...onlyNamed];

export async function readPipe(pipe: Input, opening: Opening): Promise<Inside> {
  const { Pass } = await import('./pass');
  return new Pass(pipe, opening).overPipe();
}
