/**
 * A map file of GNU ddrescue says which ranges of an image were never read. The image's bytes there
 * are left as they are: a map may be older than its image, and a block that passes its CRC is good.
 */
import { formatNumber, formatSize, printable } from '../basics/text';
import { type Source, viewOfSource } from '../io/source';
import { bytesAt, requireBytesAt, textOf } from './fields';
import { baseName } from './file-set';
import { type EvidenceFormat, HEAD_SIZE, type Inside, Malformed, type Opening } from './format';
import { withinLimit } from './limits';
import { MappedDisk } from './mapped-disk';
import { mapOf, stored } from './pieces';

const NUMBER = '(0x[0-9a-f]+|\\d+)';
const STATUS_LINE = new RegExp(`^${NUMBER}\\s+[-?*/FG+](\\s+\\d+)?$`, 'i');
const RANGE_LINE = new RegExp(`^${NUMBER}\\s+${NUMBER}\\s+([-?*/+])$`, 'i');
const COMMAND_LINE = /^# Command line: (.*)$/m;
const SUFFIXES = ['.map', '.mapfile', '.log', '.logfile'];
const FINISHED = '+';
const NEVER_TRIED = '?';

interface RescueMap {
  name: string;
  /** The words of the command that made it. The image is the last but one that is no option. */
  words: string[];
  ranges: { start: number; end: number; status: string }[];
}

function linesOf(text: string): string[] {
  return text
    .split('\n')
    .map((line) => line.split('#', 1)[0].trim())
    .filter(Boolean);
}

function isMap(head: Uint8Array): boolean {
  const [status, first] = linesOf(textOf(head));
  return STATUS_LINE.test(status ?? '') && RANGE_LINE.test(first ?? '');
}

async function readMap(file: Source): Promise<RescueMap> {
  const text = textOf(await requireBytesAt(file, 0, withinLimit(file, 'text', file.size), 'text'));
  const ranges: RescueMap['ranges'] = [];
  for (const line of linesOf(text).slice(1)) {
    const [, position, size, status] = RANGE_LINE.exec(line) ?? [];
    const start = Number(position);
    if (!(start >= (ranges.at(-1)?.end ?? 0)))
      throw new Malformed(`its range number ${formatNumber(ranges.length + 1)} is not a valid one`);
    ranges.push({ start, end: start + Number(size), status });
  }
  const words = COMMAND_LINE.exec(text)?.[1].trim().split(/\s+/) ?? [];
  return { name: file.name, words, ranges };
}

function imageName({ words }: RescueMap): string | undefined {
  const name = words.filter((word) => !word.startsWith('-')).at(-2);
  return name && baseName(name);
}

/** Its offsets are those of the drive, which `--output-position` makes differ from the image's. */
function fits({ words, ranges }: RescueMap, image: Source): boolean {
  const isShifted = words.some((word) => /^(-[a-zA-Z]*o|--out)/.test(word));
  return !isShifted && ranges.every(({ end, status }) => status !== FINISHED || end <= image.size);
}

async function applyMap(map: RescueMap, image: Source, opening: Opening): Promise<Inside> {
  const problems = [...(image.evidence?.problems ?? [])];
  const [name, mapName] = [printable(image.name), printable(map.name)];
  const end = map.ranges.at(-1)?.end ?? 0;
  const isFitting = fits(map, image);
  if (!isFitting)
    problems.push(`The offsets in ${mapName} are not those of ${name}, so it is not used`);
  // Where ddrescue did not know the size of the drive, its last range has no real end.
  else if (end > image.size && Number.isSafeInteger(end))
    problems.push(
      `${name} lacks the last ${formatSize(end - image.size)} of the drive, which ddrescue never read`,
    );
  const whole = mapOf([stored(0, image.size, image, 0)]);
  const disk = await MappedDisk.open(whole, opening.options, problems);
  for (const { start, end, status } of map.ranges) {
    if (status === FINISHED || !isFitting) continue;
    const why = status === NEVER_TRIED ? 'did not get to it' : 'failed there';
    disk.markUnreadable(start, end, `was never read: by ${mapName}, ddrescue ${why}`);
  }
  const { storedHashes, hashed, insideSize, notes } = image.evidence ?? {};
  return Object.assign(disk, { name: image.name, storedHashes, hashed, insideSize, notes });
}

/**
 * A map that is as long as the file is of the file's own bytes, as when a virtual disk was rescued from
 * a failing drive. Any other is of the disk inside, which was packed or split after the rescue.
 */
async function openWithMap(map: RescueMap, file: Source, opening: Opening): Promise<Inside> {
  if (map.ranges.at(-1)?.end !== file.size)
    return applyMap(map, await opening.unwrap(file), opening);
  const mapped = await applyMap(map, file, opening);
  const { name, identity } = file;
  const inner = await opening.unwrap({ name, identity, ...viewOfSource(mapped) });
  const problems = [...(mapped.problems ?? []), ...(inner.evidence?.problems ?? [])];
  return { ...inner.evidence, ...viewOfSource(inner), name, problems };
}

/** The image with the map that lies beside it under its name. Undefined if no map there is its own. */
export async function withMapBeside(image: Source, opening: Opening): Promise<Inside | undefined> {
  const name = baseName(image.name);
  let map: RescueMap | undefined;
  async function isItsMap(file: Source): Promise<boolean> {
    const head = await bytesAt(file, 0, Math.min(file.size, HEAD_SIZE));
    if (!head || !isMap(head)) return false;
    map = await readMap(file);
    return fits(map, image) && (imageName(map) === name || map.ranges.at(-1)?.end === image.size);
  }
  const stems = new Set([name, name.replace(/\.[^.]*$/, '')]);
  const candidates = [...stems].flatMap((stem) => SUFFIXES.map((suffix) => stem + suffix));
  for (const candidate of candidates) {
    // Nobody asked for it, so one that cannot be read is passed over.
    const file = await opening.companion(candidate, isItsMap).catch(() => undefined);
    if (file) return applyMap(map!, image, opening);
  }
  return undefined;
}

/** A map that the user names stands for its image: the one in its command, else the one named before it. */
export const ddrescueMap: EvidenceFormat = {
  kind: 'ddrescue',
  matches: isMap,

  async open(file, opening) {
    const map = await readMap(file);
    const named = opening.alsoNamed().map(baseName);
    const own = [imageName(map) ?? [], baseName(file.name).replace(/\.[^.]*$/, '')].flat();
    // A file of another name may be any source at all, so it has to be as long as the map says.
    const ends = [map.ranges.at(-1), map.ranges.findLast(({ status }) => status === FINISHED)];
    const isAsLong = ({ size }: Source): boolean => ends.some((range) => range?.end === size);
    const candidates = [
      ...own.filter((name) => named.includes(name)),
      ...named.slice(0, 1),
      ...own,
    ];
    for (const name of candidates) {
      const image = await opening.companion(name, own.includes(name) ? undefined : isAsLong);
      if (image) return openWithMap(map, image, opening);
    }
    throw new Malformed('its image is neither beside it nor named');
  },
};
