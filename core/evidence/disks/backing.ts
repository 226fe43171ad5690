import { printable } from '../../text';
import type { Opening } from '../format';
import { type Backing, gone, stored, zeros } from '../pieces';
import type { Source } from '../../io/source';

/**
 * The disk under an image, which names it as `name`. If it is neither beside the image nor among
 * the user's files, what it would give is unreadable. `isRaw` is for one that is said to be no image.
 */
export async function openBacking(
  image: Source,
  opening: Opening,
  name: string | undefined,
  isRaw = false,
): Promise<{ backing: Backing; problems: readonly string[] }> {
  if (!name) return { backing: zeros, problems: [] };
  const file = await opening.companion(name);
  if (!file) {
    opening.noteMissing(name);
    const reason = `lies in the missing backing file ${printable(name)}`;
    const problem = `The backing file of ${printable(image.name)}, ${printable(name)}, is missing: put it beside the image, or name it too`;
    return { backing: (start, end) => gone(start, end, reason), problems: [problem] };
  }
  // Any byte of it may be one of the disk's, so a stream keeps them all.
  const disk = isRaw ? file : await opening.unwrap(file, true);
  return {
    // An image may have grown past its backing file.
    backing: (start, end) =>
      start < disk.size ? stored(start, Math.min(end, disk.size), disk, start) : zeros(start, end),
    problems: disk.evidence?.problems ?? [],
  };
}
