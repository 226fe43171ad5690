/**
 * E01, the Expert Witness format of EnCase, FTK Imager and libewf.
 *
 * A chunk does not say where on the disk it belongs: they are only counted. So after a gap, such as a
 * missing segment, they are counted back from the end of the disk. Chunks between two gaps have no
 * sure place. They are still read, with the gaps taken to be of one length, and a problem says so.
 */
import { firstIndex } from '../../basics/ranges';
import { formatNumber, formatOffset, listInWords, printable } from '../../basics/text';
import type { Source } from '../../io/source';
import { type EvidenceFormat, Malformed, type Opening } from '../format';
import { withinLimit } from '../limits';
import { MappedDisk } from '../mapped-disk';
import { missingSegments } from '../missing-segments';
import { type Gone, gone, type Page, type PieceMap } from '../pieces';
import { type ChunkRun, chunksIn } from './chunks';
import { segmentNumber, type Volume } from './segment';
import { findSegments, type SegmentSet } from './segment-set';

/** An unknown number of chunks, and the segments that they were in. */
interface Gap {
  names: string[];
}

interface Chain {
  links: (ChunkRun | Gap)[];
  problems: string[];
  /** Where the chunks in the named file end. */
  reach: number;
}

const isGap = (link: ChunkRun | Gap | undefined): link is Gap =>
  link !== undefined && 'names' in link;

async function chainOf(
  image: Source,
  set: SegmentSet,
  volume: Volume,
  opening: Opening,
): Promise<Chain> {
  const links: Chain['links'] = [];
  const problems: string[] = [];
  let reach = 0;
  function addGap(name: string): void {
    const last = links.at(-1);
    if (!isGap(last)) links.push({ names: [name] });
    else if (last.names.at(-1) !== name) last.names.push(name);
  }
  const missing: number[] = [];
  const lastNumber = [...set.segments.keys()].at(-1)!;
  for (let number = 1; ; number++) {
    const segment = set.segments.get(number);
    if (!segment) {
      missing.push(number);
      addGap(set.nameOf(number));
      if (number > lastNumber) break;
      continue;
    }
    const { file, areas, damaged, brokenAt, isLast } = segment;
    const name = printable(file.name);
    for (const what of damaged)
      problems.push(`${name} has ${what} that fails its checksum, and is not used`);
    for (const area of areas) {
      const run = await chunksIn(file, volume, area, opening.options);
      if (run.count > 0) links.push(run);
      if (run.count > 0 && file === image) reach = run.reach;
      if (run.isWhole || brokenAt !== undefined) continue;
      addGap(file.name);
      problems.push(
        `${name} has lost the table of its chunks from byte ${formatNumber(area.start)} on`,
      );
    }
    if (brokenAt !== undefined) {
      addGap(file.name);
      const fault = brokenAt === file.size ? 'is cut short' : 'is cut short or damaged';
      problems.push(`${name} ${fault}: its sections break off at byte ${formatNumber(brokenAt)}`);
    }
    if (isLast || (brokenAt !== undefined && number === lastNumber)) break;
  }
  const named = missingSegments(image, missing, set.nameOf, opening);
  if (missing.at(-1)! > lastNumber) named.push(`${named.pop()}, with any that follow`);
  return { links, reach, problems: [...named, ...new Set(problems)] };
}

function countChunks({ links }: Chain): number {
  return links.reduce((sum, link) => (isGap(link) ? sum : sum + link.count), 0);
}

/** An acquisition from a pipe states its size only as it ends. Without that, the chunks give it. */
function sizeByChunks(image: Source, chain: Chain, { chunkSize }: Volume): number {
  const size = withinLimit(image, 'disk', countChunks(chain) * chunkSize);
  const shift = chain.links.slice(0, -1).some(isGap) ? ', and offsets after a gap are too low' : '';
  if (size > 0)
    chain.problems.push(
      `${printable(image.name)} states no size, as when an acquisition is interrupted, so its disk ends with its last chunk${shift}`,
    );
  return size;
}

function placeChain(image: Source, chain: Chain, { size, chunkSize }: Volume): PieceMap {
  const { links, problems } = chain;
  let lacking = Math.ceil(size / chunkSize) - countChunks(chain);
  if (lacking < 0) throw new Malformed('it has more chunks than its disk');
  if (lacking > 0 && !links.some(isGap)) {
    links.push({ names: [image.name] });
    problems.push(`${printable(image.name)} has fewer chunks than its disk`);
  }
  let gapsLeft = links.filter(isGap).length;
  const isSure = lacking === 0 || gapsLeft === 1;

  const placed: (Gone | (ChunkRun & { start: number; end: number }))[] = [];
  for (const link of links) {
    const count = isGap(link) ? Math.floor(lacking / gapsLeft--) : link.count;
    const start = placed.at(-1)?.end ?? 0;
    const end = start + count * chunkSize;
    if (!isGap(link)) {
      placed.push({ ...link, start, end });
      continue;
    }
    lacking -= count;
    const { names } = link;
    const where = names.length > 2 ? `${names[0]} to ${names.at(-1)}` : listInWords(names);
    placed.push(gone(start, end, `is missing from the image, with ${printable(where)}`));
  }
  const holes = placed.filter((each) => 'kind' in each);
  if (!isSure)
    problems.push(
      `${printable(image.name)} has several gaps, so its offsets from ${formatOffset(holes[0].start)} to ${formatOffset(Math.min(holes.at(-1)!.end, size))} are estimates`,
    );

  async function pageAt(position: number): Promise<Page> {
    const link = placed[firstIndex(placed.length, (i) => placed[i].end > position)];
    const { start, end } = link;
    return { start, end, pieceAt: 'kind' in link ? () => link : await link.load(start) };
  }
  return { size, pageAt, holes };
}

export const e01: EvidenceFormat = {
  kind: 'e01',
  matches: (head) => segmentNumber(head) !== undefined,

  async open(file, opening, head) {
    const set = await findSegments(file, segmentNumber(head)!, opening);
    const segments = [...set.segments.values()];
    const volume = segments.find((segment) => segment.volume)?.volume;
    if (!volume?.chunkSize) throw new Malformed('nothing valid in it states the size of its disk');
    const chain = await chainOf(file, set, { ...volume, size: volume.size || Infinity }, opening);
    const size = volume.size || sizeByChunks(file, chain, volume);
    const map = placeChain(file, chain, { ...volume, size });
    const disk = await MappedDisk.open(map, opening.options, chain.problems);
    disk.noteReach(file, chain.reach);
    const { sectorSize } = volume;
    for (const [first, end] of segments
      .flatMap(({ badSectors }) => badSectors)
      .sort(([a], [b]) => a - b))
      disk.markUnreadable(
        first * sectorSize,
        end * sectorSize,
        'was never read: the image lists it among the bad sectors of the drive',
      );
    const storedHashes = segments.reduce((all, { hashes }) => ({ ...all, ...hashes }), {});
    return Object.assign(disk, Object.keys(storedHashes).length > 0 && { storedHashes });
  },
};
