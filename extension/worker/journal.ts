import { messageOf } from '../../core/errors';
import type { Files, OpenFile } from '../../core/io/files';
import type { Sink } from '../../core/io/source';
import { repairInPlace, type RepairReport } from '../../core/operations/repair';
import type { RepairPlan } from '../../core/recovery/repair-plan';
import type { Task } from '../../core/task';

/**
 * Repairs in place, and keeps the journal even if the repair is cut short. A journal that cannot be
 * kept does not make the repair fail: `journalFailure` says why there is none.
 */
export async function repairWithJournal(
  files: Files,
  file: OpenFile,
  plan: RepairPlan,
  journalPath: string,
  task: Task,
): Promise<RepairReport & { journalFailure?: string }> {
  const journal = await files.create(journalPath, { overwrite: true });
  let begun = false;
  const sink: Sink = {
    ...journal,
    write(position, bytes) {
      begun = true;
      return journal.write(position, bytes);
    },
  };
  let journalFailure: string | undefined;
  const report = await repairInPlace(files, file, plan, { ...task, journal: sink }).finally(
    async () => {
      if (begun) await journal.commit().catch((error) => (journalFailure = messageOf(error)));
      await journal.discard().catch(() => undefined);
    },
  );
  return { ...report, journalFailure };
}
