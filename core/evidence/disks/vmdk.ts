/** VMware's VMDK: one sparse file with its descriptor inside, or a descriptor that lists extents. */
import { printable } from '../../basics/text';
import { type Source, viewOfSource } from '../../io/source';
import { bytesAt, Fields, requireBytesAt, SECTOR, textOf } from '../fields';
import { type EvidenceFormat, hasMagic, Malformed, type Opening } from '../format';
import { withinLimit } from '../limits';
import { MappedDisk } from '../mapped-disk';
import { type Backing, gone, mapOf, type Piece, stored, zeros } from '../pieces';
import { convertWithQemu } from '../unsupported';
import { lostBacking, openBacking, type Under } from './backing';
import { isSparseExtent, openSparseExtent } from './vmdk-sparse';

const EXTENT_LINE = /^[ \t]*(?:RW|RDONLY|NOACCESS) +(\d+) +(\w+)(?: +"([^"\n]*)"(?: +(\d+))?)?/gm;
const PARENT_LINE = /^[ \t]*parentFileNameHint *= *"([^"\n]*)"/m;
/** As a `parentCID`, this says that there is no parent. */
const NO_PARENT = 'ffffffff';

function isDescriptor(head: Uint8Array): boolean {
  return hasMagic(head, '# Disk Descriptor');
}

async function descriptorOf(file: Source, head: Uint8Array): Promise<string> {
  if (isDescriptor(head))
    return textOf(await requireBytesAt(file, 0, withinLimit(file, 'text', file.size), 'text'));
  const header = new Fields(head, 'little');
  const length = withinLimit(file, 'text', header.u64(36) * SECTOR);
  return textOf((await bytesAt(file, header.u64(28) * SECTOR, length)) ?? new Uint8Array(0));
}

/** QEMU leaves out the leading zeros of an ID, and VMware does not. */
function idIn(text: string, key: 'CID' | 'parentCID'): string | undefined {
  const [, digits] = new RegExp(`^[ \\t]*${key} *= *([0-9a-f]{1,8})\\b`, 'im').exec(text) ?? [];
  return digits?.toLowerCase().padStart(NO_PARENT.length, '0');
}

async function openParent(file: Source, text: string, opening: Opening): Promise<Under> {
  const [name, id] = [PARENT_LINE.exec(text)?.[1], idIn(text, 'parentCID')];
  const contentId = id === NO_PARENT ? undefined : id;
  if (name || !contentId) return openBacking(file, opening, { name, kind: 'vmdk', contentId });
  return lostBacking(
    'lies in a backing file that is not named',
    `${printable(file.name)} has a backing file, with CID ${contentId}, but does not name it`,
  );
}

/** The backing, as an extent that starts at `shift` sees it. */
function shifted(backing: Backing, shift: number): Backing {
  return (start, end) => {
    const piece = backing(start + shift, end + shift);
    return { ...piece, start: piece.start - shift, end: piece.end - shift };
  };
}

async function joinExtents(
  descriptor: Source,
  text: string,
  backing: Backing,
  opening: Opening,
): Promise<MappedDisk> {
  const lines = [...text.matchAll(EXTENT_LINE)];
  if (withinLimit(descriptor, 'count of files', lines.length) === 0)
    throw new Malformed('it lists no extent');
  const problems: string[] = [];
  const sparse = new Set<Source>();

  async function extentAt(start: number, [, sectors, type, name, skip]: string[]): Promise<Piece> {
    const end = withinLimit(descriptor, 'disk', start + Number(sectors) * SECTOR);
    if (type === 'ZERO') return zeros(start, end);
    if (!['FLAT', 'VMFS', 'SPARSE'].includes(type))
      throw convertWithQemu(descriptor, `a VMDK with a ${type} extent`);
    if (!name) throw new Malformed('an extent has no name');
    const file = await opening.companion(name);
    const lost = (state: string): Piece => {
      problems.push(`The extent ${printable(name)} of ${printable(descriptor.name)} ${state}`);
      return gone(start, end, `lies in ${printable(name)}, which ${state}`);
    };
    if (!file) {
      opening.noteMissing(name);
      return lost('is missing');
    }
    if (type !== 'SPARSE')
      return stored(start, end, file, withinLimit(descriptor, 'disk', Number(skip ?? 0) * SECTOR));
    if (sparse.has(file)) throw new Malformed('it lists one extent twice');
    sparse.add(file);
    try {
      const disk = await openSparseExtent(file, shifted(backing, start), opening.options);
      problems.push(...disk.problems);
      return stored(start, end, { name: file.name, ...viewOfSource(disk) }, 0);
    } catch (error) {
      if (!(error instanceof Malformed)) throw error;
      return lost(`cannot be read, since ${error.message}`);
    }
  }

  const pieces: Piece[] = [];
  for (const line of lines) pieces.push(await extentAt(pieces.at(-1)?.end ?? 0, line));
  return MappedDisk.open(mapOf(pieces), opening.options, problems);
}

export const vmdk: EvidenceFormat = {
  kind: 'vmdk',
  matches: (head) => isSparseExtent(head) || isDescriptor(head),

  async open(file, opening, head) {
    const text = await descriptorOf(file, head);
    const { backing, problems, notes } = await openParent(file, text, opening);
    const disk = isDescriptor(head)
      ? await joinExtents(file, text, backing, opening)
      : await openSparseExtent(file, backing, opening.options);
    disk.problems.unshift(...problems);
    if (text === '')
      disk.problems.push(
        `${printable(file.name)} has no descriptor, so it may be only part of a disk: open the .vmdk file that lists it`,
      );
    return Object.assign(disk, { contentId: idIn(text, 'CID'), notes });
  },
};
