/** How long a raw disk says that it is, in its partition table or in the header of its file system. */
import { Fields, SECTOR } from './fields';
import { hasMagic } from './format';

/** So much of the start holds all these headers, with sectors of 4 KiB too. */
export const STATING_HEAD = 8192;

interface StatedSize {
  /** What says so, such as "partition table". */
  by: string;
  /** The disk has at least so many bytes. */
  size: number;
}

const MBR_ENTRIES = [446, 462, 478, 494];
/** The type of the MBR entry that only shields a GPT. Its length need not be true. */
const PROTECTIVE = 0xee;
const EXT_SUPERBLOCK = 1024;
const EXT_MAGIC = 0xef53;
/** An ext block is 1 KiB shifted left by at most this. */
const MOST_EXT_SHIFT = 6;

/** The second copy of a GPT's header lies in the last sector of the disk. */
function byGpt(head: Fields): number | undefined {
  const sector = [SECTOR, 4096].find((at) => hasMagic(head.bytes, 'EFI PART', at));
  return sector && (head.u64(sector + 32) + 1) * sector;
}

/** A boot sector ends as an MBR does, but its code and messages do not pass for the entries' flags. */
function byMbr(head: Fields): number | undefined {
  const { bytes } = head;
  if (!hasMagic(bytes, '\x55\xaa', 510) || MBR_ENTRIES.some((at) => bytes[at] & 0x7f))
    return undefined;
  const used = MBR_ENTRIES.filter((at) => bytes[at + 4] !== 0 && bytes[at + 4] !== PROTECTIVE);
  return Math.max(0, ...used.map((at) => head.u32(at + 8) + head.u32(at + 12))) * SECTOR;
}

function byFileSystem(head: Fields): number | undefined {
  const { bytes } = head;
  if (hasMagic(bytes, 'NTFS    ', 3)) return head.u64(40) * head.u16(11);
  if (hasMagic(bytes, 'EXFAT   ', 3)) return head.u64(72) * 2 ** bytes[108];
  if (hasMagic(bytes, 'FAT32   ', 82) || hasMagic(bytes, 'FAT1', 54))
    return (head.u16(19) || head.u32(32)) * head.u16(11);
  const shift = head.u32(EXT_SUPERBLOCK + 24);
  if (head.u16(EXT_SUPERBLOCK + 56) === EXT_MAGIC && shift <= MOST_EXT_SHIFT)
    return head.u32(EXT_SUPERBLOCK + 4) * (1024 << shift);
  return undefined;
}

/** `bytes` are the first `STATING_HEAD` of the disk. */
export function statedSize(bytes: Uint8Array): StatedSize | undefined {
  const head = new Fields(bytes, 'little');
  const ofVolume = byFileSystem(head);
  if (ofVolume) return { by: 'file system', size: ofVolume };
  const ofTable = byGpt(head) ?? byMbr(head);
  return ofTable ? { by: 'partition table', size: ofTable } : undefined;
}
