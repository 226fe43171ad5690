import { sameBytes } from '../basics/bytes';
import { type FileRef, withOpen } from '../io/files';
import { Media } from '../io/media';
import type { Source } from '../io/source';
import { openIfWhole } from '../repair/interrupted';
import { replay, stateOf } from '../repair/replay';
import { type Task, taskOf } from '../basics/task';
import { type EditedOperand, isFileRef, type OutputOperand } from './runner/operands';
import { runJob } from './runner/run';
import { keepJournal } from './shared/keep-journal';

/** A journal ends in a check over all of it, and this much of its end tells it from any other. */
const TAIL = 32;

async function isCopyOf(journal: Source, { files, path }: FileRef): Promise<boolean> {
  if (!(await files.exists(path))) return false;
  const tailOf = (source: Source): Promise<Uint8Array> =>
    new Media([source]).bytes(source.size - TAIL, TAIL);
  return withOpen(files, [path], async ([copy]) =>
    sameBytes(await tailOf(copy), await tailOf(journal)),
  );
}

/**
 * Finishes the repair that was interrupted on a file, from the journal that it left, and returns
 * whether there was one. A journal that was never acted on, or that the file no longer fits, is
 * only removed: a new plan serves as well. If `journal` is a file, it keeps a copy for an undo.
 */
export function finishRepair(
  file: EditedOperand,
  options: Task & { journal?: OutputOperand } = {},
): Promise<boolean> {
  return runJob({ edited: file, options }, async ({ edited }) => {
    const task = taskOf(options);
    const copy = isFileRef(options.journal) ? options.journal : undefined;
    const { ref } = edited.file;
    const store = await ref?.files.journalStore(ref.path);
    const left = await store?.open();
    if (!store || !left) return false;
    // The lock comes first, since the journal may be that of a repair that is still running.
    return edited
      .write(async (writable) => {
        const journal = await openIfWhole(left, task);
        const state = journal && (await stateOf(writable, journal, task));
        // Once its journal is kept, a repair has to be carried out, or the copy would be in its way.
        const wasKept = copy !== undefined && (await isCopyOf(left, copy));
        const isDue = state === 'begun' || (state === 'untouched' && wasKept);
        if (isDue && copy && !wasKept) await keepJournal(left, copy, writable, task);
        if (isDue) await replay(writable, journal!, 'after', task);
        await left.close();
        await store.remove();
        return isDue;
      })
      .finally(() => left.close());
  });
}
