import { viewOf } from '../basics/bytes';
import { SbxError } from '../basics/errors';
import { HEADER_SIZE, PADDING } from './block';
import { decodeHash, encodeHash, type Hash } from './hashes';

/** Names are bytes, since not every writer used UTF-8. Times are seconds since 1970. */
export interface Metadata {
  fileName?: Uint8Array;
  containerName?: Uint8Array;
  contentSize?: number;
  fileTime?: number;
  containerTime?: number;
  hash?: Hash;
  dataShards?: number;
  parityShards?: number;
}

/** A field as it lies in a block: `[start, end)` covers its id, length byte and value. */
export interface Field {
  id: string;
  value: Uint8Array;
  start: number;
  end: number;
}

interface ValueCodec<T> {
  read(value: Uint8Array): T | undefined;
  write(value: T): Uint8Array;
}

const name: ValueCodec<Uint8Array> = { read: (value) => value.slice(), write: (value) => value };

const byte: ValueCodec<number> = {
  read: (value) => (value.length === 1 ? value[0] : undefined),
  write: (value) => Uint8Array.of(value),
};

const integer = (read: 'getBigUint64' | 'getBigInt64'): ValueCodec<number> => ({
  read: (value) => (value.length === 8 ? Number(viewOf(value)[read](0)) : undefined),
  write(value) {
    const bytes = new Uint8Array(8);
    viewOf(bytes).setBigInt64(0, BigInt(value));
    return bytes;
  },
});

type Key = keyof Metadata;
type Values = Required<Metadata>;

/** In the order that blkar writes them. */
const FIELDS: { [K in Key]: { id: string; label: string; codec: ValueCodec<Values[K]> } } = {
  fileName: { id: 'FNM', label: 'file name', codec: name },
  containerName: { id: 'SNM', label: 'container name', codec: name },
  contentSize: { id: 'FSZ', label: 'content size', codec: integer('getBigUint64') },
  fileTime: { id: 'FDT', label: 'file time', codec: integer('getBigInt64') },
  containerTime: { id: 'SDT', label: 'encoding time', codec: integer('getBigInt64') },
  hash: { id: 'HSH', label: 'hash', codec: { read: decodeHash, write: encodeHash } },
  dataShards: { id: 'RSD', label: 'data shards', codec: byte },
  parityShards: { id: 'RSP', label: 'parity shards', codec: byte },
};
const KEYS = Object.keys(FIELDS) as Key[];
const FIELD_HEAD = 4;
const MAX_VALUE = 255;

/** Undefined for an id that the format does not define. */
export function fieldLabel(id: string): string | undefined {
  return Object.values(FIELDS).find((field) => field.id === id)?.label;
}

/** Every field of a metadata block, unknown ones too, up to the padding or a cut-off field. */
export function readFields(block: Uint8Array): Field[] {
  const fields: Field[] = [];
  for (let start = HEADER_SIZE; start + FIELD_HEAD <= block.length;) {
    const id = block.subarray(start, start + 3);
    const end = start + FIELD_HEAD + block[start + 3];
    if (id.filter((letter) => letter <= PADDING).length > 1 || end > block.length) break;
    const value = block.subarray(start + FIELD_HEAD, end);
    fields.push({ id: String.fromCharCode(...id), value, start, end });
    start = end;
  }
  return fields;
}

/** Of two fields with one id the first counts. A malformed value reads as absent. */
export function readMetadata(block: Uint8Array): Metadata {
  const fields = readFields(block);
  const metadata: Partial<Values> = {};
  const take = <K extends Key>(key: K): void => {
    const field = fields.find(({ id }) => id === FIELDS[key].id);
    const value = field && FIELDS[key].codec.read(field.value);
    if (value !== undefined) metadata[key] = value;
  };
  KEYS.forEach(take);
  return metadata;
}

type Entry = Pick<Field, 'id' | 'value'>;

function entriesOf(metadata: Partial<Values>): Entry[] {
  return KEYS.flatMap(<K extends Key>(key: K) => {
    const value = metadata[key];
    return value === undefined
      ? []
      : [{ id: FIELDS[key].id, value: FIELDS[key].codec.write(value as Values[K]) }];
  });
}

export function metadataSize(metadata: Metadata): number {
  return entriesOf(metadata).reduce((sum, { value }) => sum + FIELD_HEAD + value.length, 0);
}

function writeEntries(entries: Entry[], payloadSize: number): Uint8Array {
  const bytes = entries.flatMap(({ id, value }) => {
    if (value.length <= MAX_VALUE)
      return [...Array.from(id, (letter) => letter.charCodeAt(0)), value.length, ...value];
    throw new SbxError(
      'bad-argument',
      `The ${fieldLabel(id)} takes ${value.length} bytes, and a container holds ${MAX_VALUE}. Shorten it.`,
    );
  });
  if (bytes.length <= payloadSize) return Uint8Array.from(bytes);
  throw new SbxError(
    'bad-argument',
    `The metadata does not fit: it takes ${bytes.length} bytes, and a block of this version holds ${payloadSize}. ` +
      `Shorten the file and container names by ${bytes.length - payloadSize} bytes in all, ` +
      'choose a shorter hash, or use a version with larger blocks.',
  );
}

/** The fields as bytes, without padding. Throws if they do not fit one payload. */
export function writeMetadata(metadata: Metadata, payloadSize: number): Uint8Array {
  return writeEntries(entriesOf(metadata), payloadSize);
}

/** A value sets a field, and null removes it. */
export type MetadataEdit = { [K in Key]?: Values[K] | null };

/** Like `writeMetadata`, for a block's fields after an edit. Unknown ones stay, and all keep their order. */
export function editMetadata(block: Uint8Array, edit: MetadataEdit): Uint8Array {
  const removed = KEYS.filter((key) => edit[key] === null).map((key) => FIELDS[key].id);
  const entries: Entry[] = readFields(block).filter(({ id }) => !removed.includes(id));
  const values = Object.fromEntries(Object.entries(edit).filter(([, value]) => value !== null));
  for (const entry of entriesOf(values)) {
    const existing = entries.findIndex(({ id }) => id === entry.id);
    // blkar stops reading at an id that it does not know, so a new field goes before any such.
    const unknown = entries.findIndex(({ id }) => !fieldLabel(id));
    if (existing >= 0) entries[existing] = entry;
    else entries.splice(unknown < 0 ? entries.length : unknown, 0, entry);
  }
  return writeEntries(entries, block.length - HEADER_SIZE);
}
