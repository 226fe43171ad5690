import { SbxError } from '../basics/errors';
import { type FileRef, withOpen } from '../io/files';
import type { Editable, Source } from '../io/source';
import { openJournal } from '../repair/journal';
import { replay, stateOf } from '../repair/replay';
import type { Task } from '../basics/task';
import { printable } from '../basics/text';
import { type EditedOperand, isFileRef } from './runner/operands';
import { runJob } from './runner/run';
import { requireOperand } from './runner/schemas';

/** Checks every change against the file before it takes one back. */
async function undo(file: Editable, source: Source, task: Task): Promise<number> {
  const journal = await openJournal(source, task);
  if ((await stateOf(file, journal, task)) === 'other') {
    throw new SbxError(
      'source-changed',
      'The file has changed since it was repaired, so the repair cannot be undone.',
    );
  }
  // Stopping halfway would leave a file that is neither repaired nor as it was.
  const bytes = await replay(file, journal, 'before', { onProgress: task.onProgress });
  if (file.size > journal.sizeBefore) await file.truncate(journal.sizeBefore);
  await file.flush();
  return bytes;
}

/**
 * Puts back the exact bytes that a repair replaced, unless the file has changed there since. Without
 * a journal, it takes back the repair that was interrupted on a file on disk.
 */
export async function undoRepair(
  file: EditedOperand,
  journal?: Source | FileRef,
  options: Task = {},
): Promise<{ bytes: number }> {
  if (journal !== undefined) requireOperand('Source', journal);
  return runJob({ edited: file, options }, ({ edited }) =>
    edited.write(async (writable) => {
      const { ref, name } = edited.file;
      const store = await ref?.files.journalStore(ref.path);
      const undoWith = (source: Source): Promise<number> => undo(writable, source, options);
      let bytes: number;
      if (isFileRef(journal)) {
        bytes = await withOpen(journal.files, [journal.path], ([source]) => undoWith(source));
      } else if (journal) {
        bytes = await undoWith(journal);
      } else {
        const left = await store?.open();
        if (!left) {
          throw new SbxError(
            'bad-argument',
            `No repair of ${printable(name)} was interrupted. To undo one that finished, name its journal.`,
          );
        }
        bytes = await undoWith(left).finally(() => left.close());
      }
      await store?.remove();
      return { bytes };
    }),
  );
}
