/**
 * The journal of a repair: every byte that it replaces, and every byte that it puts there.
 *
 *     journal  "SBxUNDO2", the file's size before, batches, and an empty batch to end it
 *     batch    step, length of its changes, changes, check
 *     change   position, length, the bytes before, the bytes after
 *
 * Numbers are big-endian and 8 bytes long. A check is the first 8 bytes of the SHA-256 of all up to
 * there, earlier checks aside. The changes of one step are flushed before those of the next begin,
 * and no two changes overlap.
 *
 * "SBxUNDO1" is read too. It has no batches and no end: each change is followed by its check. It was
 * written as the repair went, so a change that is cut short was never acted on.
 */
import { sameBytes, viewOf } from '../basics/bytes';
import { SbxError } from '../basics/errors';
import { createHasher, type Hasher } from '../io/hasher';
import { readFully, type Sink, type Source } from '../io/source';
import { checkpoint, type Task } from '../basics/task';

const MAGIC = 'SBxUNDO2';
const UNBATCHED_MAGIC = 'SBxUNDO1';
/** The journal, a batch and a change each start with two numbers, or the magic and one. */
const HEAD = 16;
const CHECK = 8;
/** A batch covers one window of at most 8 MiB, twice over. Anything far longer is damage. */
const LONGEST_BATCH = 64 << 20;

export interface Change {
  position: number;
  before: Uint8Array;
  after: Uint8Array;
}

/** A journal that is known to be sound, and where its changes lie. */
export interface Journal {
  source: Source;
  sizeBefore: number;
  batches: { step: number; at: number; length: number }[];
}

function numberAt(bytes: Uint8Array, at: number): number {
  const view = viewOf(bytes);
  return view.getUint32(at) * 2 ** 32 + view.getUint32(at + 4);
}

function putNumber(view: DataView, at: number, value: number): void {
  view.setUint32(at, Math.floor(value / 2 ** 32));
  view.setUint32(at + 4, value >>> 0);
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

function damaged(): SbxError {
  return new SbxError('bad-argument', 'The journal is damaged. Nothing was changed.');
}

export class JournalWriter {
  private readonly batches: Journal['batches'] = [];
  private length = HEAD;
  private buffer = new Uint8Array(0);

  private constructor(
    private readonly file: Sink & Source,
    private readonly sizeBefore: number,
    private readonly hasher: Hasher,
  ) {}

  /** `file` must be empty. */
  static async start(file: Sink & Source, sizeBefore: number): Promise<JournalWriter> {
    const head = new Uint8Array(HEAD);
    head.set(new TextEncoder().encode(MAGIC));
    putNumber(viewOf(head), 8, sizeBefore);
    await file.write(0, head);
    const hasher = await createHasher('sha256');
    await hasher.update(head);
    return new JournalWriter(file, sizeBefore, hasher);
  }

  /** Calls must not overlap. */
  async add(step: number, changes: Change[]): Promise<void> {
    if (changes.length === 0) return;
    const at = this.length + HEAD;
    this.batches.push({ step, at, length: await this.writeBatch(step, changes) });
  }

  async end(): Promise<Journal> {
    await this.writeBatch(0, []);
    const { file, sizeBefore, batches, length } = this;
    const source = { name: file.name, size: length, read: file.read.bind(file) };
    return { source, sizeBefore, batches };
  }

  /** Returns the length of its changes. */
  private async writeBatch(step: number, changes: Change[]): Promise<number> {
    const length = changes.reduce((sum, { after }) => sum + HEAD + 2 * after.length, 0);
    const size = HEAD + length + CHECK;
    if (this.buffer.length < size) this.buffer = new Uint8Array(2 * size);
    const batch = this.buffer.subarray(0, size);
    const view = viewOf(batch);
    putNumber(view, 0, step);
    putNumber(view, 8, length);
    let at = HEAD;
    for (const { position, before, after } of changes) {
      putNumber(view, at, position);
      putNumber(view, at + 8, after.length);
      batch.set(before, at + HEAD);
      batch.set(after, at + HEAD + after.length);
      at += HEAD + 2 * after.length;
    }
    batch.set(await checkAfter(this.hasher, batch.subarray(0, at)), at);
    await this.file.write(this.length, batch);
    this.length += size;
    return length;
  }
}

/** Checks all of it. Throws unless it is a sound journal. */
export async function openJournal(source: Source, task: Task): Promise<Journal> {
  const head = await bytesAt(source, 0, HEAD);
  const magic = String.fromCharCode(...head.subarray(0, 8));
  if (magic !== MAGIC && magic !== UNBATCHED_MAGIC)
    throw new SbxError('bad-argument', 'That is not the journal of a repair.');
  const isBatched = magic === MAGIC;
  const journal: Journal = { source, sizeBefore: numberAt(head, 8), batches: [] };
  const hasher = await createHasher('sha256');
  await hasher.update(head);
  for (let at = HEAD; at + HEAD <= source.size;) {
    const numbers = await bytesAt(source, at, HEAD);
    const length = numberAt(numbers, 8) * (isBatched ? 1 : 2);
    if (length > LONGEST_BATCH) throw damaged();
    const size = HEAD + length + CHECK;
    if (at + size > source.size) break;
    const bytes = await bytesAt(source, at, size);
    const check = await checkAfter(hasher, bytes.subarray(0, -CHECK));
    if (!sameBytes(check, bytes.subarray(-CHECK))) throw damaged();
    if (isBatched && length === 0) return journal;
    journal.batches.push(
      isBatched
        ? { step: numberAt(numbers, 0), at: at + HEAD, length }
        : { step: 0, at, length: HEAD + length },
    );
    at += size;
    await checkpoint(task, { phase: 'Verifying', done: at, total: source.size });
  }
  if (isBatched) throw damaged();
  return journal;
}

/** The changes of some batches, a batch at a time. Each list is good until the next is asked for. */
export async function* readChanges(
  { source }: Journal,
  batches: Journal['batches'],
): AsyncGenerator<Change[]> {
  const buffer = new Uint8Array(batches.reduce((most, { length }) => Math.max(most, length), 0));
  for (const batch of batches) {
    const bytes = buffer.subarray(0, batch.length);
    if ((await readFully(source, batch.at, bytes)) < bytes.length) throw damaged();
    const changes: Change[] = [];
    for (let at = 0; at < bytes.length;) {
      const start = at + HEAD;
      const length = start <= bytes.length ? numberAt(bytes, at + 8) : Infinity;
      if (start + 2 * length > bytes.length) throw damaged();
      changes.push({
        position: numberAt(bytes, at),
        before: bytes.subarray(start, start + length),
        after: bytes.subarray(start + length, start + 2 * length),
      });
      at = start + 2 * length;
    }
    yield changes;
  }
}
