/** What a repair that was killed has left behind: its journal, and a file that is partly written. */
import { codeOf, SbxError } from '../basics/errors';
import type { OpenFile } from '../io/files';
import type { Source } from '../io/source';
import type { Task } from '../basics/task';
import { type Journal, openJournal } from './journal';
import { stateOf } from './replay';

/** Undefined if the repair was killed while it wrote the journal, and so before it wrote anything else. */
export function openIfWhole(source: Source, task: Task): Promise<Journal | undefined> {
  return openJournal(source, task).catch((error: unknown) => {
    if (codeOf(error) !== 'bad-argument') throw error;
    return undefined;
  });
}

/** Whether a repair has begun to write the file, and its journal is there to finish it. Only reads. */
export async function isRepairInterrupted(
  file: Source & Pick<OpenFile, 'ref'>,
  task: Task,
): Promise<boolean> {
  try {
    const left = await (await file.ref?.files.journalStore(file.ref.path))?.open();
    if (!left) return false;
    try {
      const journal = await openIfWhole(left, task);
      return journal !== undefined && (await stateOf(file, journal, task)) === 'begun';
    } finally {
      await left.close();
    }
  } catch (error) {
    // A journal that cannot be read, such as another user's, must not stop a job that only looks.
    if (error instanceof SbxError && error.code !== 'cancelled') return false;
    throw error;
  }
}
