/**
 * A journal is "SBxUNDO1" and the file's size before, then a record for each write: position,
 * length, the bytes before, the bytes after, and a check: the first 8 bytes of the SHA-256 of all
 * up to there, earlier checks aside. Numbers are big-endian and 8 bytes long.
 */
import { sameBytes, viewOf } from '../bytes';
import { SbxError } from '../errors';
import { createHasher, type Hasher } from '../io/hasher';
import { Media } from '../io/media';
import { type Editable, readFully, type Sink, type Source } from '../io/source';
import { checkpoint, type Task } from '../task';

const MAGIC = new TextEncoder().encode('SBxUNDO1');
const HEAD = 16;
const CHECK = 8;
const LONGEST_RECORD = 16 << 20;

interface JournalRecord {
  position: number;
  before: Uint8Array;
  after: Uint8Array;
}

function numberAt(bytes: Uint8Array, at: number): number {
  return Number(viewOf(bytes).getBigUint64(at));
}

/** What lies past the end reads as zeros. */
async function bytesAt(source: Source, position: number, length: number): Promise<Uint8Array> {
  const bytes = new Uint8Array(length);
  await readFully(source, position, bytes);
  return bytes;
}

async function checkAfter(hasher: Hasher, bytes: Uint8Array): Promise<Uint8Array> {
  await hasher.update(bytes);
  return (await hasher.digest()).subarray(0, CHECK);
}

export class Journal {
  private length = HEAD;

  private constructor(
    private readonly sink: Sink,
    private readonly media: Media,
    private readonly hasher: Hasher,
  ) {}

  static async start(sink: Sink, file: Source): Promise<Journal> {
    const head = new Uint8Array(HEAD);
    head.set(MAGIC);
    viewOf(head).setBigUint64(8, BigInt(file.size));
    await sink.write(0, head);
    const hasher = await createHasher('sha256');
    await hasher.update(head);
    return new Journal(sink, new Media([file]), hasher);
  }

  /** Call it before the write. A sector that cannot be read has no bytes to put back but zeros. */
  async record(position: number, after: Uint8Array): Promise<void> {
    const record = new Uint8Array(HEAD + 2 * after.length + CHECK);
    viewOf(record).setBigUint64(0, BigInt(position));
    viewOf(record).setBigUint64(8, BigInt(after.length));
    await this.media.read(position, record.subarray(HEAD, HEAD + after.length));
    record.set(after, HEAD + after.length);
    record.set(await checkAfter(this.hasher, record.subarray(0, -CHECK)), record.length - CHECK);
    await this.sink.write(this.length, record);
    this.length += record.length;
  }
}

/** A record that is cut short was never acted on. */
async function* records(journal: Source): AsyncGenerator<JournalRecord> {
  const damaged = new SbxError('bad-argument', 'The journal is damaged. Nothing was changed.');
  const hasher = await createHasher('sha256');
  await hasher.update(await bytesAt(journal, 0, HEAD));
  for (let at = HEAD; at + HEAD <= journal.size;) {
    const length = numberAt(await bytesAt(journal, at, HEAD), 8);
    const size = HEAD + 2 * length + CHECK;
    if (length > LONGEST_RECORD) throw damaged;
    if (at + size > journal.size) return;
    const record = await bytesAt(journal, at, size);
    const check = await checkAfter(hasher, record.subarray(0, -CHECK));
    if (!sameBytes(check, record.subarray(-CHECK))) throw damaged;
    yield {
      position: numberAt(record, 0),
      before: record.subarray(HEAD, HEAD + length),
      after: record.subarray(HEAD + length, -CHECK),
    };
    at += size;
  }
}

/** Checks every record against the file before it writes one. */
export async function undoRepair(
  file: Editable,
  journal: Source,
  task: Task = {},
): Promise<{ bytes: number }> {
  const head = await bytesAt(journal, 0, HEAD);
  if (!sameBytes(head.subarray(0, 8), MAGIC))
    throw new SbxError('bad-argument', 'That is not the journal of a repair.');
  const sizeBefore = numberAt(head, 8);
  const media = new Media([file]);
  let [bytes, sizeAfter] = [0, sizeBefore];
  let untouched = file.size >= sizeBefore;
  for await (const { position, before, after } of records(journal)) {
    const now = await media.bytes(position, after.length);
    untouched &&= now.every((byte, i) => byte === after[i] || byte === before[i]);
    sizeAfter = Math.max(sizeAfter, position + after.length);
    bytes += after.length;
    await checkpoint(task, { phase: 'Verifying', done: 2 * bytes, total: journal.size });
  }
  if (!untouched || file.size > sizeAfter) {
    throw new SbxError(
      'source-changed',
      'The file has changed since it was repaired, so the repair cannot be undone.',
    );
  }
  for await (const { position, before } of records(journal)) await file.write(position, before);
  if (sizeAfter > sizeBefore) await file.truncate(sizeBefore);
  await file.flush();
  return { bytes };
}
