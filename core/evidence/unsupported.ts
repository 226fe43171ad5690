/** Kinds of evidence that are known but not read. Each is named, with the command that converts it. */
import { SbxError } from '../basics/errors';
import { printable } from '../basics/text';
import { type Source, viewOfSource } from '../io/source';
import { bytesAt, SECTOR } from './fields';
import { type EvidenceFormat, hasMagic } from './format';

/** The command says IMAGE, since a name that is pasted into a shell could run something. */
function advice(name: string, what: string, command: string): string {
  return `${printable(name)} is ${what}, which cannot be read as it is. Convert it first, with: ${command}`;
}

function unsupported(file: Source, what: string, command: string): SbxError {
  return new SbxError('unsupported-source', `${advice(file.name, what, command)}.`);
}

const QEMU = 'qemu-img convert -O raw IMAGE disk.raw';
const QEMU_WITH_KEY =
  'qemu-img convert --object secret,id=key,file=KEYFILE --image-opts file.filename=IMAGE,encrypt.key-secret=key -O raw disk.raw, where KEYFILE holds the password and no line end';
const EWFEXPORT = 'ewfexport -u -f raw -t disk IMAGE';

export function decryptWithQemu(file: Source, what: string): SbxError {
  return unsupported(file, what, QEMU_WITH_KEY);
}

export function convertWithQemu(file: Source, what: string): SbxError {
  return unsupported(file, what, QEMU);
}

export function differencingDisk(file: Source, kind: string): SbxError {
  const command = 'Convert-VHD -Path IMAGE -DestinationPath disk.vhdx -VHDType Dynamic';
  return unsupported(file, `a differencing ${kind}`, command);
}

interface Known {
  what: string;
  command: string;
  magic: string;
  at?: number;
}

const AFF4 = { what: 'an AFF4 image', command: "aff4imager -e '*' -D FOLDER IMAGE" };
const ZIP_NAME_AT = 30;
const QCOW1 = 'QFI\xfb\0\0\0\x01';
/** The last byte of its header's method of encryption, which is 0 for none. */
const QCOW1_METHOD_AT = 39;

const IMAGES: Known[] = [
  { what: 'an Ex01 image', command: EWFEXPORT, magic: 'EVF2\r\n\x81\0' },
  ...['LVF\t\r\n\xff\0', 'LEF2\r\n\x81\0'].map((magic) => ({
    what: 'logical evidence (L01 or Lx01)',
    command: 'ewfexport -u -f files -t FOLDER IMAGE',
    magic,
  })),
  // Without `-o` it writes into the folder of the evidence.
  { what: 'an AFF image', command: 'affconvert -r -o disk.raw IMAGE', magic: 'AFF10\r\n\0' },
  { ...AFF4, magic: 'container.description', at: ZIP_NAME_AT },
  { what: 'a qcow image of version 1', command: QEMU, magic: QCOW1 },
  {
    what: 'an encrypted Apple disk image',
    command: 'hdiutil convert IMAGE -format UDTO -o disk',
    magic: 'encrcdsa\0\0\0\x02',
  },
];

/** A disk that was encrypted may hold older blocks, so it is scanned all the same. */
const ENCRYPTED_DISKS: Known[] = [
  {
    what: 'a disk encrypted with LUKS',
    command: 'cryptsetup open --readonly IMAGE plain, which gives /dev/mapper/plain',
    magic: 'LUKS\xba\xbe',
  },
  {
    what: 'a disk encrypted with BitLocker',
    command: 'cryptsetup open --readonly --type bitlk IMAGE plain, which gives /dev/mapper/plain',
    magic: '-FVE-FS-',
    at: 3,
  },
];

function findIn(list: Known[], head: Uint8Array): Known | undefined {
  return list.find(({ magic, at }) => hasMagic(head, magic, at));
}

/** AFF4 is a zip whose comment, at its very end, is the name of its volume. */
async function recognise(
  head: Uint8Array,
  file: Source,
): Promise<Omit<Known, 'magic'> | undefined> {
  if (hasMagic(head, QCOW1) && head[QCOW1_METHOD_AT] !== 0)
    return { what: 'an encrypted qcow image of version 1', command: QEMU_WITH_KEY };
  const known = findIn(IMAGES, head);
  if (known || !hasMagic(head, 'PK\x03\x04')) return known;
  const length = Math.min(SECTOR, file.size);
  const tail = String.fromCharCode(...((await bytesAt(file, file.size - length, length)) ?? []));
  const end = tail.lastIndexOf('PK\x05\x06');
  return end >= 0 && tail.includes('aff4://', end) ? AFF4 : undefined;
}

export const unsupportedImage: EvidenceFormat = {
  kind: 'unsupported',
  matches: async (head, file) => (await recognise(head, file)) !== undefined,
  async open(file, _opening, head) {
    const { what, command } = (await recognise(head, file))!;
    throw unsupported(file, what, command);
  },
};

/** These store the disk's bytes as they are, but in another order and with gaps left out. */
const OTHER_DISKS = [
  { kind: 'VDI', magic: '\x7f\x10\xda\xbe', at: 64 },
  { kind: 'QED', magic: 'QED\0\0' },
  { kind: 'Parallels', magic: 'WithoutFreeSpace' },
  { kind: 'Parallels', magic: 'WithouFreSpacExt' },
];

/** Their blocks can be found without their tables, so they are scanned all the same. */
export const otherDisks = OTHER_DISKS.map(({ kind, magic, at }): EvidenceFormat => ({
  kind,
  matches: (head) => hasMagic(head, magic, at),
  async open(file) {
    const problem = `${printable(file.name)} is a ${kind} disk, whose tables are not read here, so offsets are those of the file. Convert it first, with: ${QEMU}`;
    return { ...viewOfSource(file), kind: 'raw', problems: [problem] };
  },
}));

/** Where the first partition of a disk usually starts, after the start of the disk itself. */
const VOLUME_STARTS = [0, 63 * SECTOR, 128 * SECTOR, 2048 * SECTOR];

/** For a source without a block: a sentence with no full stop, if it is an encrypted disk. */
export async function explainEncryption(
  name: string,
  read: (offset: number, length: number) => Promise<Uint8Array>,
): Promise<string | undefined> {
  for (const offset of VOLUME_STARTS) {
    const known = findIn(ENCRYPTED_DISKS, await read(offset, SECTOR));
    const where = offset === 0 ? name : `The volume at byte ${offset} of ${name}`;
    if (known) return advice(where, known.what, known.command);
  }
  return undefined;
}
