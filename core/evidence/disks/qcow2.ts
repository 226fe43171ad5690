/** QEMU's qcow2, versions 2 and 3, as `docs/interop/qcow2.rst` in its source describes them. */
import { plural, printable } from '../../basics/text';
import type { Source } from '../../io/source';
import { Fields, requireBytesAt, SECTOR, textOf } from '../fields';
import { type EvidenceFormat, hasMagic, Malformed } from '../format';
import { withinLimit } from '../limits';
import { MappedDisk } from '../mapped-disk';
import { type Backing, type Packed, type Packing, type Piece, stored, zeros } from '../pieces';
import { stepsOver, zstdDecoder } from '../streams/decoders';
import { convertWithQemu, decryptWithQemu } from '../unsupported';
import { openBacking } from './backing';
import { mapDirectory } from './directory';

const [LEAST_CLUSTER_BITS, MOST_CLUSTER_BITS] = [9, 21];
const [V2_HEADER, V3_HEADER] = [72, 104];
const LONGEST_BACKING_NAME = 1023;
const BACKING_FORMAT_EXTENSION = 0xe2792aca;
/** QEMU's names for the formats that have another name here. */
const KINDS_OF_DRIVERS = new Map([
  ['vpc', 'vhd'],
  ['file', 'raw'],
  ['host_device', 'raw'],
]);
const SUBCLUSTERS = 32;
const ZSTD = 1;

/** The features that a reader must know. */
const FEATURES = { corrupt: 2, externalData: 4, otherCompression: 8, subclusters: 16, all: 31 };
/** In the upper and the lower half of a table entry. */
const [IS_COMPRESSED, IS_ZERO] = [0x40000000, 1];

interface Geometry {
  file: Source;
  clusterBits: number;
  hasSubclusters: boolean;
  backing: Backing;
  packing: Packing;
}

/** Bits 9 to 55 of an entry. */
function offsetIn(table: Fields, at: number): number {
  return (table.u32(at) & 0xffffff) * 2 ** 32 + ((table.u32(at + 4) & ~0x1ff) >>> 0);
}

function faultIn(file: Source): string {
  return `is a cluster of ${printable(file.name)} that does not decompress`;
}

function deflatePacking(file: Source, cluster: number): Packing {
  const fault = faultIn(file);
  return {
    deflated: { wrapping: 'raw', skip: 0, most: cluster },
    check: (_piece, _packed, bytes) => (bytes?.length === cluster ? { bytes } : { fault }),
  };
}

async function zstdPacking(file: Source, cluster: number): Promise<Packing> {
  const decoder = await zstdDecoder();
  const bytes = new Uint8Array(cluster);
  return {
    check(_piece, packed) {
      decoder.reset();
      let filled = 0;
      for (const { output, state } of stepsOver(decoder, packed)) {
        if (filled + output.length > cluster) break;
        bytes.set(output, filled);
        if ((filled += output.length) === cluster && state === 'end') return { bytes };
      }
      return { fault: faultIn(file) };
    },
  };
}

function compressedCluster(geometry: Geometry, table: Fields, at: number, start: number): Packed {
  const { file, clusterBits, packing } = geometry;
  // The larger the clusters, the more bits the count of sectors takes from the offset.
  const upperOffsetBits = 62 - (clusterBits - 8) - 32;
  const upper = table.u32(at) & (IS_COMPRESSED - 1);
  const offset = (upper % 2 ** upperOffsetBits) * 2 ** 32 + table.u32(at + 4);
  const length = ((upper >>> upperOffsetBits) + 1) * SECTOR - (offset % SECTOR);
  return { kind: 'packed', start, end: start + 2 ** clusterBits, file, offset, length, packing };
}

function piecesOf(geometry: Geometry, table: Fields, first: number): (position: number) => Piece {
  const { file, clusterBits, hasSubclusters, backing } = geometry;
  const cluster = 2 ** clusterBits;
  return (position) => {
    const index = Math.floor((position - first) / cluster);
    const [at, start] = [index * (hasSubclusters ? 16 : 8), first + index * cluster];
    if (table.u32(at) & IS_COMPRESSED) return compressedCluster(geometry, table, at, start);
    const offset = offsetIn(table, at);
    let [isZero, isStored, end] = [table.u32(at + 4) & IS_ZERO, offset, start + cluster];
    if (hasSubclusters) {
      const part = Math.floor(((position - start) * SUBCLUSTERS) / cluster);
      [isZero, isStored] = [(table.u32(at + 8) >>> part) & 1, (table.u32(at + 12) >>> part) & 1];
      end = start + ((part + 1) * cluster) / SUBCLUSTERS;
    }
    if (isZero) return zeros(position, end);
    return isStored ? stored(start, end, file, offset) : backing(position, end);
  };
}

function backingFormat(header: Fields, from: number): string | undefined {
  for (let at = from; at + 8 <= header.bytes.length && header.u32(at) !== 0;) {
    const length = header.u32(at + 4);
    if (header.u32(at) === BACKING_FORMAT_EXTENSION)
      return textOf(header.bytes.subarray(at + 8, at + 8 + length));
    at += 8 + Math.ceil(length / 8) * 8;
  }
  return undefined;
}

async function backingName(file: Source, header: Fields): Promise<string | undefined> {
  const [offset, length] = [header.u64(8), header.u32(16)];
  if (offset === 0) return undefined;
  if (length > LONGEST_BACKING_NAME) throw new Malformed("its backing file's name is too long");
  return textOf(await requireBytesAt(file, offset, length, "backing file's name"));
}

function requireReadable(file: Source, header: Fields, features: number): void {
  if (header.u32(32) !== 0) throw decryptWithQemu(file, 'an encrypted qcow2 image');
  if (features & FEATURES.externalData)
    throw convertWithQemu(file, 'a qcow2 image with an external data file');
  const hasOtherMethod = features & FEATURES.otherCompression && header.bytes[V3_HEADER] !== ZSTD;
  if (features > FEATURES.all || hasOtherMethod)
    throw convertWithQemu(file, 'a qcow2 image with newer features');
}

export const qcow2: EvidenceFormat = {
  kind: 'qcow2',
  matches: (head) =>
    hasMagic(head, 'QFI\xfb\0\0\0') && [2, 3].includes(head[7]) && hasMagic(head, '\0\0\0', 20),

  async open(file, opening, head) {
    const header = new Fields(head, 'big');
    const [isV3, clusterBits] = [header.u32(4) === 3, header.u32(20)];
    if (clusterBits < LEAST_CLUSTER_BITS || clusterBits > MOST_CLUSTER_BITS)
      throw new Malformed('its cluster size is not a valid one');
    const features = isV3 ? header.u64(72) : 0;
    requireReadable(file, header, features);
    const size = withinLimit(file, 'disk', header.u64(24));
    const hasSubclusters = (features & FEATURES.subclusters) !== 0;
    const cluster = 2 ** clusterBits;
    const span = (cluster / (hasSubclusters ? 16 : 8)) * cluster;
    const count = Math.ceil(size / span);
    if (count > header.u32(36)) throw new Malformed('its first table is too short for its size');
    const length = withinLimit(file, 'table', count * 8);
    const top = new Fields(
      await requireBytesAt(file, header.u64(40), length, 'first table'),
      'big',
    );

    const format = backingFormat(header, isV3 ? Math.max(header.u32(100), V3_HEADER) : V2_HEADER);
    const under = await openBacking(file, opening, {
      name: await backingName(file, header),
      kind: format && (KINDS_OF_DRIVERS.get(format) ?? format),
      size,
    });
    const { backing } = under;
    const geometry = {
      file,
      clusterBits,
      hasSubclusters,
      backing,
      packing:
        features & FEATURES.otherCompression
          ? await zstdPacking(file, cluster)
          : deflatePacking(file, cluster),
    };
    const { map, problems } = mapDirectory({
      file,
      size,
      span,
      backing,
      tableBytes: cluster,
      tableOffset: (index) => offsetIn(top, index * 8),
      piecesOf: (table, start) => piecesOf(geometry, new Fields(table, 'big'), start),
    });
    if (features & FEATURES.corrupt)
      problems.push(
        `QEMU has marked ${printable(file.name)} as corrupt, so its tables may be wrong`,
      );
    const disk = await MappedDisk.open(map, opening.options, [...under.problems, ...problems]);
    const snapshots = header.u32(60);
    const note = `${printable(file.name)} has ${plural(snapshots, 'snapshot')}, and only its present state is read`;
    return Object.assign(disk, { notes: [...under.notes, ...(snapshots > 0 ? [note] : [])] });
  },
};
