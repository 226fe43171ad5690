/** Where the chunks of an E01 segment lie, and how each is unpacked and checked. */
import { checkpoint, type Task } from '../../basics/task';
import { printable } from '../../basics/text';
import type { Source } from '../../io/source';
import { bytesAt, Fields } from '../fields';
import { inflate } from '../inflate';
import type { Packing, Piece } from '../pieces';
import { checkedAt, CHECKSUM, type ChunkArea, passesChecksum, type Volume } from './segment';

/** The top bit of a table entry. */
const IS_COMPRESSED = 2 ** 31;

interface Chunks {
  /** One for each chunk, and one more for the end of the last. */
  offsets: ArrayLike<number>;
  compressed: ArrayLike<number>;
}

/** Consecutive chunks of the disk. Their places are read only when they are needed. */
export interface ChunkRun {
  count: number;
  /** Gives the pieces, if the first chunk lies at `first` on the disk. */
  load(first: number): Promise<(position: number) => Piece>;
}

/** A chunk that does not shrink may be deflated all the same, which adds a little. */
function longestChunk({ chunkSize }: Volume): number {
  return chunkSize + (chunkSize >> 3) + 64;
}

function piecesOf(
  file: Source,
  volume: Volume,
  chunks: Chunks,
  first: number,
): (position: number) => Piece {
  const { size, chunkSize } = volume;
  const fault = `fails its checksum in ${printable(file.name)}`;
  const deflated: Packing = {
    deflated: { wrapping: 'zlib', skip: 0, most: chunkSize },
    check: ({ start, end }, _packed, bytes) =>
      bytes && bytes.length >= end - start ? { bytes } : { fault },
  };
  // Most bytes of a stored chunk that fails are still right, and each block has a CRC of its own.
  const plain: Packing = {
    check({ start, end }, packed) {
      const isSound = packed.length >= end - start + CHECKSUM && passesChecksum(packed);
      return { bytes: packed.subarray(0, end - start), fault: isSound ? undefined : fault };
    },
  };
  return (position) => {
    const index = Math.floor((position - first) / chunkSize);
    const [start, offset] = [first + index * chunkSize, chunks.offsets[index]];
    const isCompressed = chunks.compressed[index];
    const most = isCompressed ? longestChunk(volume) : chunkSize + CHECKSUM;
    const toNext = chunks.offsets[index + 1] - offset;
    const length = toNext > 0 ? Math.min(toNext, most) : most;
    const [end, packing] = [Math.min(start + chunkSize, size), isCompressed ? deflated : plain];
    return { kind: 'packed', start, end, file, offset, length, packing };
  };
}

/** Where both copies fail their checksum, the first is used: a wrong entry gives a chunk that fails too. */
async function readTable(
  file: Source,
  volume: Volume,
  { tables, end }: ChunkArea,
): Promise<Chunks> {
  const [{ count, base, entries: firstCopy }] = tables;
  let table: Fields | undefined;
  for (const { entries } of tables.slice(0, 2))
    table ??= await checkedAt(file, entries, count * 4 + CHECKSUM);
  table ??= new Fields(
    (await bytesAt(file, firstCopy, count * 4)) ?? new Uint8Array(count * 4),
    'little',
  );
  const [offsets, compressed] = [new Float64Array(count + 1), new Uint8Array(count)];
  for (let i = 0; i < count; i++) {
    const entry = table.u32(i * 4);
    // EnCase 6.7 lets the offsets of stored chunks run on into the top bit.
    const hasOverflowed =
      i > 0 &&
      offsets[i - 1] - base + longestChunk(volume) >= IS_COMPRESSED &&
      entry % IS_COMPRESSED < offsets[i - 1] - base &&
      end - base > IS_COMPRESSED;
    compressed[i] = Number(entry >= IS_COMPRESSED && !hasOverflowed);
    offsets[i] = base + entry - compressed[i] * IS_COMPRESSED;
  }
  offsets[count] = end;
  return { offsets, compressed };
}

/** Follows chunks whose table is gone, as in a segment that is cut short, while their checksums hold. */
async function findChunks(
  file: Source,
  volume: Volume,
  area: ChunkArea,
  task: Task,
): Promise<Chunks> {
  const [offsets, compressed] = [[area.start], [] as number[]];
  const end = Math.min(area.end, file.size);
  for (let at = area.start; at < end; await checkpoint(task)) {
    const bytes = await bytesAt(file, at, Math.min(longestChunk(volume), end - at));
    if (!bytes) break;
    const plain = bytes.subarray(0, volume.chunkSize + CHECKSUM);
    const isPlain = plain.length > volume.sectorSize && passesChecksum(plain);
    const length = isPlain ? plain.length : inflate(bytes, 'zlib', volume.chunkSize)?.used;
    if (!length) break;
    offsets.push((at += length));
    compressed.push(Number(!isPlain));
  }
  return { offsets, compressed };
}

/** `isWhole` says whether the run has all the chunks of the area, and `reach` where they end. */
export async function chunksIn(
  file: Source,
  volume: Volume,
  area: ChunkArea,
  task: Task,
): Promise<ChunkRun & { isWhole: boolean; reach: number }> {
  const found = area.tables.length === 0 ? await findChunks(file, volume, area, task) : undefined;
  const reach = found ? found.offsets[found.compressed.length] : area.end;
  return {
    reach,
    count: found ? found.compressed.length : area.tables[0].count,
    isWhole: reach >= area.end,
    load: async (first) =>
      piecesOf(file, volume, found ?? (await readTable(file, volume, area)), first),
  };
}
