/** The disk under an overlay, and what speaks against its being the one that the overlay was made on. */
import { formatNumber, printable } from '../../basics/text';
import type { Source } from '../../io/source';
import type { Opening } from '../format';
import { type Backing, gone, stored, zeros } from '../pieces';

/** What an image says of the disk under it. */
interface BackingReference {
  /** Absent if it has none. */
  name?: string;
  /** A kind of evidence, or `raw` for a file that is not to be looked into. */
  kind?: string;
  /** The `Evidence.contentId` that it had when the image was made. */
  contentId?: string;
  /** The size of the image's own disk, which it takes from the backing file unless told otherwise. */
  size?: number;
}

export interface Under {
  backing: Backing;
  problems: readonly string[];
  notes: readonly string[];
}

/** For an image whose backing file cannot be had. All that the file would give is unreadable. */
export function lostBacking(reason: string, problem: string): Under {
  return { backing: (start, end) => gone(start, end, reason), problems: [problem], notes: [] };
}

/** A clause that follows the name of the backing file. */
function mismatchOf(
  { evidence }: Source,
  { kind, contentId }: BackingReference,
): string | undefined {
  // Evidence in a stream has a kind such as `qcow2 in gzip`.
  if (kind && kind !== 'raw' && evidence?.kind.split(' ')[0] !== kind)
    return `cannot be read as ${printable(kind)}, which the image says that it is`;
  if (contentId && evidence?.contentId && evidence.contentId !== contentId)
    return `is another disk, or has been written to since: its CID is ${evidence.contentId}, and the image was made on ${contentId}`;
  return undefined;
}

/**
 * It is looked for beside the image and among the user's files. One that does not match is used all
 * the same, since most of a disk that was merely booted is unchanged, and blocks have their own CRCs.
 */
export async function openBacking(
  image: Source,
  opening: Opening,
  reference: BackingReference,
): Promise<Under> {
  const { name, kind, size } = reference;
  if (!name) return { backing: zeros, problems: [], notes: [] };
  const subject = `The backing file of ${printable(image.name)}, ${printable(name)},`;
  const file = await opening.companion(name);
  if (!file) {
    opening.noteMissing(name);
    const problem = `${subject} is missing: put it beside the image, or name it too`;
    return lostBacking(`lies in the missing backing file ${printable(name)}`, problem);
  }
  // Any byte of it may be one of the disk's, so a stream keeps them all.
  const disk = kind === 'raw' ? file : await opening.unwrap(file, true);
  const [problems, notes] = [
    [...(disk.evidence?.problems ?? [])],
    [...(disk.evidence?.notes ?? [])],
  ];
  const mismatch = mismatchOf(disk, reference);
  if (mismatch) problems.push(`${subject} ${mismatch}. The bytes that it gives may be wrong`);
  else if (size !== undefined && size !== disk.size)
    notes.push(
      `${subject} has ${formatNumber(disk.size)} bytes and the image ${formatNumber(size)}: the image was given another size, or was made on another file`,
    );

  // An image that has outgrown its backing file has zeros there, but a flawed file may have been longer.
  const reason = `lies past the end of ${printable(file.name)}`;
  const pastEnd: Backing = problems.length > 0 ? (start, end) => gone(start, end, reason) : zeros;
  const backing: Backing = (start, end) =>
    start < disk.size ? stored(start, Math.min(end, disk.size), disk, start) : pastEnd(start, end);
  return { backing, problems, notes };
}
