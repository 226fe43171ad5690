/**
 * A compressed file may have blocks that unpacking does not reach: in stored data past a break, or
 * after the end of the stream. They lie plainly among the file's own bytes, so those bytes are put after
 * what was unpacked, and one scan finds both.
 */
import type { Task } from '../../basics/task';
import { formatOffset, printable } from '../../basics/text';
import { type Source, viewOfSource } from '../../io/source';
import type { Inside } from '../format';
import { MappedDisk } from '../mapped-disk';
import { gone, mapOf, stored } from '../pieces';

/** Deflate expands no more than this, so a stated size beyond it is not believed. */
const MOST_RATIO = 1032;

/**
 * `inside`, and then `file` from its offset `from` on. A gap between them goes up to `reach`, where a
 * container that was cut would end, so that the later blocks do not seem to overwrite it.
 */
export async function withOuterBlocks(
  inside: Inside,
  file: Source,
  { from, reach }: { from: number; reach: number },
  task: Task,
): Promise<Inside> {
  const at = Math.max(inside.size, Math.min(reach, MOST_RATIO * file.size));
  const pieces = [
    stored(0, inside.size, { name: file.name, ...viewOfSource(inside) }, 0),
    gone(inside.size, at, 'stands in for what could not be unpacked'),
    stored(at, at + file.size - from, file, from),
  ];
  const problem =
    `${printable(file.name)} has more blocks as it lies, so its own bytes from ` +
    `${formatOffset(from)} on are put after what is inside, at ${formatOffset(at)}`;
  return {
    ...inside,
    ...viewOfSource(await MappedDisk.open(mapOf(pieces), task)),
    insideSize: inside.insideSize ?? inside.size,
    problems: [...inside.problems!, problem],
  };
}
