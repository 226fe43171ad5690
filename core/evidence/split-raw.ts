/** A raw image in numbered or lettered parts. Only their names say that they belong together. */
import { formatNumber, printable } from '../basics/text';
import { LARGEST_BLOCK, validHeader } from '../format/block';
import { foldName } from '../format/names';
import { Media } from '../io/media';
import type { Source } from '../io/source';
import { baseName } from './file-set';
import type { Inside, Opening } from './format';
import { withinLimit } from './limits';
import { MappedDisk } from './mapped-disk';
import { missingSegments } from './missing-segments';
import { gone, mapOf, type Piece, stored } from './pieces';
import { statedSize, STATING_HEAD } from './stated-size';

/** `.001` or `.000` as imagers write them, and `.aa` or `.00` as `split` does. */
const FIRST_PART = /^(.+\.)(0{1,5}[01]|a{2,5}|A{2,5})$/s;
const ALPHABETS = ['0123456789', 'abcdefghijklmnopqrstuvwxyz', 'ABCDEFGHIJKLMNOPQRSTUVWXYZ'];
/** A shorter file that follows a longer gap in the letters is something else, such as `disk.md`. */
const LONGEST_GAP = 2;

/** Turns the names of a set into the indexes of its parts, and back. */
class PartNames {
  private readonly alphabet: string;

  constructor(
    private readonly stem: string,
    private readonly first: string,
  ) {
    this.alphabet = ALPHABETS.find((letters) => letters.includes(first[0]))!;
  }

  get isNumbered(): boolean {
    return this.alphabet === ALPHABETS[0];
  }

  /**
   * Negative for a name that is not of the set. The first part may have been typed in another case,
   * so case is left to the drive, which is asked for `nameOf` the index.
   */
  indexOf(name: string): number {
    const typed = name.slice(name.lastIndexOf('.') + 1);
    const suffix = this.alphabet.includes('A') ? typed.toUpperCase() : typed.toLowerCase();
    const index = this.valueOfSuffix(suffix) - this.valueOfSuffix(this.first);
    return index >= 0 && foldName(this.nameOf(index)) === foldName(name) ? index : -1;
  }

  nameOf(index: number): string {
    const { alphabet, first } = this;
    const digits = (index + this.valueOfSuffix(first)).toString(alphabet.length);
    const suffix = [...digits.padStart(first.length, '0')].map(
      (digit) => alphabet[parseInt(digit, 36)],
    );
    return this.stem + suffix.join('');
  }

  private valueOfSuffix(suffix: string): number {
    const { alphabet } = this;
    return [...suffix].reduce(
      (value, letter) => value * alphabet.length + alphabet.indexOf(letter),
      0,
    );
  }
}

/** Backups and shards get numbers too. Each of those starts as a container does, unless it is damaged. */
async function areContainers(parts: Source[]): Promise<boolean> {
  let starts = 0;
  for (const part of parts) {
    const header = validHeader(await new Media([part]).bytes(0, LARGEST_BLOCK));
    if (header && header.sequence <= 1) starts++;
  }
  return starts > 1 && 2 * starts > parts.length;
}

export function isFirstPart({ name, size }: Source): boolean {
  return size > 0 && FIRST_PART.test(baseName(name));
}

/**
 * What the lengths say against these parts, which make `size` bytes, being all of the disk. `next` is
 * the name that a further part would have.
 */
async function checkLengths(
  parts: Source[],
  size: number,
  next: string,
): Promise<{ problems: string[]; notes: string[] }> {
  const [first, last] = [parts[0], parts.at(-1)!];
  const stated = statedSize(await new Media([first]).bytes(0, STATING_HEAD));
  const full = parts.slice(0, -1).reduce((most, part) => Math.max(most, part.size), first.size);
  // `split -n` makes parts that differ by one byte.
  const short = parts.slice(0, -1).find((part) => part.size < full - 1);
  const problems: string[] = [];
  if (short && stated?.size !== size)
    problems.push(
      `${printable(short.name)} has ${formatNumber(short.size)} bytes and another part ${formatNumber(full)}: if it is cut short, the offsets after it are too low`,
    );
  if (stated && stated.size > size)
    problems.push(
      `The ${stated.by} in ${printable(first.name)} gives ${formatNumber(stated.size)} bytes, but its parts have ${formatNumber(size)}: ${printable(next)} is missing, or a part is cut short`,
    );
  const note = `${printable(last.name)} is as long as the other parts, so nothing shows that it is the last`;
  return { problems, notes: !stated && last.size === full ? [note] : [] };
}

/**
 * Undefined unless more parts follow this first one, or should. `isPlain` says that it is of no other
 * format. If the user then names other parts too, each stays a source of its own, and the survey
 * orders them.
 */
export async function joinSplitRaw(
  file: Source,
  opening: Opening,
  isPlain: boolean,
): Promise<Inside | undefined> {
  const [, stem, suffix] = FIRST_PART.exec(baseName(file.name))!;
  const names = new PartNames(stem, suffix);
  const indexesOf = (paths: string[]): number[] =>
    paths.map((path) => names.indexOf(baseName(path)));
  const named = indexesOf(opening.alsoNamed());
  if (isPlain && named.some((index) => index > 0)) return undefined;
  const indexes = [...new Set([...named, ...indexesOf(await opening.namesBeside())])];

  const parts = new Map([[0, file]]);
  let last = 0;
  for (const index of indexes.filter((each) => each > 0).sort((a, b) => a - b)) {
    const gap = index - last - 1;
    const belongs = ({ size }: Source): boolean =>
      gap === 0 ||
      size === file.size ||
      (size < file.size && (names.isNumbered || gap <= LONGEST_GAP));
    const part = await opening.companion(names.nameOf(index), belongs);
    if (part) parts.set((last = withinLimit(file, 'count of files', index)), part);
  }
  if (await areContainers([...parts.values()])) return undefined;

  const pieces: Piece[] = [];
  const missing: number[] = [];
  for (let index = 0, start = 0; index <= last; start = pieces[index++].end) {
    const part = parts.get(index);
    const reason = `lies in the missing ${printable(names.nameOf(index))}`;
    const end = start + (part ?? file).size;
    pieces.push(part ? stored(start, end, part, 0) : gone(start, end, reason));
    if (!part) missing.push(index);
  }
  const [map, next] = [mapOf(pieces), names.nameOf(last + 1)];
  const { problems, notes } = await checkLengths([...parts.values()], map.size, next);
  if (last === 0 && problems.length === 0) return undefined;
  opening.noteMissing(next);
  const gaps = missingSegments(file, missing, (index) => names.nameOf(index), opening);
  const disk = await MappedDisk.open(map, opening.options, [...gaps, ...problems]);
  // Another format tells by itself whether it is whole.
  return Object.assign(disk, isPlain && { notes });
}
