/** The kinds of compressed stream, by how they start. */
import { hasMagic } from '../format';

export interface Compression {
  kind: 'gzip' | 'xz' | 'zstd' | 'zip';
  matches(head: Uint8Array): boolean;
  /** It says IMAGE, since a name that is pasted into a shell could run something. */
  command: string;
}

/** `matches` needs no more bytes than this. */
export const LONGEST_MAGIC = 6;
const GZIP_RESERVED_FLAGS = 0xe0;

/** A frame of data, or one of the 16 kinds to skip, which pzstd starts with. */
function isZstd(head: Uint8Array): boolean {
  return hasMagic(head, '\x28\xb5\x2f\xfd') || (head[0] >> 4 === 5 && hasMagic(head, '*M\x18', 1));
}

export const COMPRESSIONS: readonly Compression[] = [
  {
    kind: 'gzip',
    matches: (head) => hasMagic(head, '\x1f\x8b\x08') && !(head[3] & GZIP_RESERVED_FLAGS),
    command: 'gzip -dc IMAGE >unpacked',
  },
  {
    kind: 'xz',
    matches: (head) => hasMagic(head, '\xfd7zXZ\0'),
    command: 'xz -dc IMAGE >unpacked',
  },
  { kind: 'zstd', matches: isZstd, command: 'zstd -dc --long=31 IMAGE >unpacked' },
  { kind: 'zip', matches: (head) => hasMagic(head, 'PK\x03\x04'), command: '7z x IMAGE' },
];

/** Kinds that are known, but not unpacked. */
export const OTHER_COMPRESSIONS: readonly { kind: string; magic: RegExp; command: string }[] = [
  { kind: 'bzip2', magic: /^425a683[1-9]314159265359/, command: 'bzip2 -dc IMAGE >unpacked' },
  { kind: '7z', magic: /^377abcaf271c/, command: '7z x IMAGE' },
  { kind: 'rar', magic: /^526172211a07/, command: 'unrar x IMAGE' },
  { kind: 'lz4', magic: /^04224d18|^02214c18/, command: 'lz4 -dc IMAGE >unpacked' },
  { kind: 'lzip', magic: /^4c5a495001/, command: 'lzip -dc IMAGE >unpacked' },
  { kind: 'lzop', magic: /^894c5a4f000d0a1a0a/, command: 'lzop -dc IMAGE >unpacked' },
  { kind: 'lzma', magic: /^5d0000.{4}f{16}/, command: 'xz -dc --format=lzma IMAGE >unpacked' },
  { kind: 'compress', magic: /^1f9d90/, command: 'gzip -dc IMAGE >unpacked' },
  { kind: 'split zip', magic: /^504b0708504b0304/, command: '7z x NAME.zip' },
];
