import { formatNumber, printable } from '../basics/text';
import { MemoryFile } from '../io/memory';
import { sliceSource, type Source, viewOfSource } from '../io/source';
import type { Inside, Opening } from './format';

/**
 * A raw disk may start with an image that was stored on it, or with the remains of one. So where a
 * file goes on past its image, that rest is searched for blocks, which must not pass unseen.
 */
export async function accountForRest(
  file: Source,
  kind: string,
  inside: Inside,
  opening: Opening,
): Promise<Inside> {
  const reach = inside.reachIn?.(file) ?? file.size;
  const nothing = new MemoryFile();
  const found =
    reach < file.size
      ? await opening.firstNewBlock(sliceSource(file, reach, file.size), nothing)
      : undefined;
  if (found === undefined) return inside;
  const name = printable(file.name);
  if ((await opening.firstNewBlock(inside, nothing)) === undefined) {
    const note = `${name} starts like ${kind}, but its blocks lie outside that image, so offsets are those of the file`;
    return { ...viewOfSource(file), kind: 'raw', notes: [note] };
  }
  const note = `${name} also has blocks outside its disk, from byte ${formatNumber(reach + found)} of the file on: --raw reads those`;
  return Object.assign(inside, { notes: [...(inside.notes ?? []), note] });
}
