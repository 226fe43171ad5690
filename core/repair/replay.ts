/** Writes the changes of a journal into a file, or takes them back. Nothing else writes in a repair. */
import { sameBytes } from '../basics/bytes';
import { SbxError } from '../basics/errors';
import { Media } from '../io/media';
import { type Editable, type Source, wrapSource } from '../io/source';
import { settleAll } from '../basics/pipeline';
import { checkpoint, type Task } from '../basics/task';
import { formatOffset, printable } from '../basics/text';
import { type Change, type Journal, readChanges } from './journal';

/** `after` carries the repair out, and `before` undoes it. */
type Side = 'before' | 'after';

/**
 * How a file stands to a journal.
 * - `untouched`: none of the changes has been made.
 * - `begun`: some or all have, the last perhaps in part.
 * - `other`: it holds bytes that are neither the old nor the new ones.
 */
export type FileState = 'untouched' | 'begun' | 'other';

export async function stateOf(file: Source, journal: Journal, task: Task): Promise<FileState> {
  const media = new Media([file]);
  let sizeAfter = journal.sizeBefore;
  let isBegun = file.size > journal.sizeBefore;
  for await (const changes of readChanges(journal, journal.batches)) {
    for (const { position, before, after } of changes) {
      const now = await media.bytes(position, after.length);
      if (!now.every((byte, i) => byte === after[i] || byte === before[i])) return 'other';
      isBegun ||= !sameBytes(now, before);
      sizeAfter = Math.max(sizeAfter, position + after.length);
    }
    await checkpoint(task);
  }
  if (file.size < journal.sizeBefore || file.size > sizeAfter) return 'other';
  return isBegun ? 'begun' : 'untouched';
}

/** Changes that lie this close, on average, are read back together with what is between them. */
const DENSE_SPACING = 32 << 10;
const LONGEST_READ = 8 << 20;

/** Groups the changes of a batch, which are in ascending order, into those to read at once. */
function readsFor(changes: Change[]): Change[][] {
  const span = spanOf(changes);
  const isDense = span <= Math.min(LONGEST_READ, changes.length * DENSE_SPACING);
  const isAscending = changes.every(
    ({ position }, i) => i === 0 || position > changes[i - 1].position,
  );
  return isDense && isAscending ? [changes] : changes.map((change) => [change]);
}

function spanOf(changes: Change[]): number {
  const last = changes[changes.length - 1];
  return last.position + last.after.length - changes[0].position;
}

/** A sector that cannot be read counts as zeros, and so fails unless zeros were written to it. */
async function readBack(
  file: Source,
  journal: Journal,
  side: Side,
  reached: number,
): Promise<void> {
  // A file of the caller's own may not tell that the repair has made it longer.
  const media = new Media([
    wrapSource(file, { size: Math.max(file.size, reached), read: file.read.bind(file) }),
  ]);
  let buffer = new Uint8Array(0);
  for await (const batch of readChanges(journal, journal.batches)) {
    for (const changes of readsFor(batch)) {
      const [start, span] = [changes[0].position, spanOf(changes)];
      if (buffer.length < span) buffer = new Uint8Array(2 * span);
      await media.read(start, buffer.subarray(0, span));
      const bad = changes.find(
        ({ position, [side]: bytes }) =>
          !sameBytes(buffer.subarray(position - start, position - start + bytes.length), bytes),
      );
      if (!bad) continue;
      throw new SbxError(
        'io',
        `${printable(file.name)} does not hold what was written at ${formatOffset(bad.position)}. ` +
          'The drive may be failing: write a repaired copy to another one.',
      );
    }
  }
}

/** Goes through the steps, backwards to undo, and then reads all back. Returns the bytes written. */
export async function replay(
  file: Editable,
  journal: Journal,
  side: Side,
  task: Task,
): Promise<number> {
  const steps = [...new Set(journal.batches.map(({ step }) => step))].sort((a, b) => a - b);
  if (side === 'before') steps.reverse();
  const total = journal.batches.reduce((sum, { length }) => sum + length / 2, 0);
  let [written, reached] = [0, 0];
  for (const step of steps) {
    const batches = journal.batches.filter((batch) => batch.step === step);
    try {
      for await (const changes of readChanges(journal, batches)) {
        await settleAll(changes.map((change) => file.write(change.position, change[side])));
        for (const { position, after } of changes) {
          written += after.length;
          reached = Math.max(reached, position + after.length);
        }
        await checkpoint(task, { phase: 'Writing', done: written, total });
      }
    } finally {
      await file.flush();
    }
  }
  await readBack(file, journal, side, reached);
  return written;
}
