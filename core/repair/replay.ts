/** Writes the changes of a journal into a file, or takes them back. Nothing else writes in a repair. */
import { sameBytes } from '../bytes';
import { SbxError } from '../errors';
import { Media } from '../io/media';
import { type Editable, readFully, type Source } from '../io/source';
import { settleAll } from '../pipeline';
import { checkpoint, type Task } from '../task';
import { formatOffset, printable } from '../text';
import { type Journal, readChanges } from './journal';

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

async function readBack(file: Source, journal: Journal, side: Side): Promise<void> {
  let buffer = new Uint8Array(0);
  for await (const changes of readChanges(journal, journal.batches)) {
    for (const { position, [side]: bytes } of changes) {
      if (buffer.length < bytes.length) buffer = new Uint8Array(bytes.length);
      const now = buffer.subarray(0, bytes.length);
      if ((await readFully(file, position, now)) === now.length && sameBytes(now, bytes)) continue;
      throw new SbxError(
        'io',
        `${printable(file.name)} does not hold what was written at ${formatOffset(position)}. ` +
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
  let written = 0;
  for (const step of steps) {
    const batches = journal.batches.filter((batch) => batch.step === step);
    try {
      for await (const changes of readChanges(journal, batches)) {
        await settleAll(changes.map((change) => file.write(change.position, change[side])));
        for (const { after } of changes) written += after.length;
        await checkpoint(task, { phase: 'Writing', done: written, total });
      }
    } finally {
      await file.flush();
    }
  }
  await readBack(file, journal, side);
  return written;
}
