/**
 * Repairs a container where it lies. The order is what keeps it safe: plan, work every byte out into
 * a journal, get the journal onto the disk, and only then write, from the journal, and read back.
 */
import { describeRepair, type RepairReport } from '../diagnosis/repair-report';
import { SbxError } from '../basics/errors';
import { requireUnchanged } from '../io/files';
import { MemoryFile } from '../io/memory';
import { planRepair, type RepairPlan } from '../repair/plan';
import { replay } from '../repair/replay';
import { stageRepair } from '../repair/stage';
import type { SurveyOptions } from '../survey/survey';
import { taskOf } from '../basics/task';
import { finishRepair } from './finish-repair';
import { type EditedOperand, isFileRef, type OutputOperand } from './runner/operands';
import { requireApart } from './runner/outputs';
import { type Edited, runJob } from './runner/run';
import { chooseAndRead } from './shared/choose';
import { keepJournal } from './shared/keep-journal';

export interface RepairOptions extends SurveyOptions {
  /** Only says what it would do. */
  dryRun?: boolean;
  /** Gets the journal, for `undoRepair`. It is whole before the container is touched. */
  journal?: OutputOperand;
}

async function carryOut(plan: RepairPlan, edited: Edited, options: RepairOptions): Promise<void> {
  const task = taskOf(options);
  const { ref } = edited.file;
  await edited.write(async (file) => {
    const store = await ref?.files.journalStore(ref.path);
    const onDisk = await store?.create();
    const staging = onDisk ?? new MemoryFile();
    let isHalfDone = false;
    try {
      const journal = await stageRepair(plan, staging, task);
      await staging.flush();
      await requireUnchanged(file);
      if (options.journal) await keepJournal(journal.source, options.journal, file, task);
      isHalfDone = true;
      await replay(file, journal, 'after', task);
      isHalfDone = false;
    } finally {
      await onDisk?.close();
      if (!isHalfDone) await store?.remove();
    }
  });
}

/** Repairs a container in place, to the very bytes first written. */
export async function repair(
  file: EditedOperand,
  options: RepairOptions = {},
): Promise<RepairReport> {
  // A container that was surveyed beforehand is repaired as it was seen.
  const mayHaveJournal = isFileRef(file) || 'ref' in Object(file);
  if (mayHaveJournal && !options?.dryRun) await finishRepair(file, options);
  return runJob({ edited: file, editsContainer: true, options }, async ({ edited }) => {
    const { journal } = options;
    if (journal && !isFileRef(journal)) requireApart([journal], [edited.file]);
    const plan = await planRepair(await chooseAndRead(edited.sources, options), options);
    if (options.dryRun) return describeRepair(plan, 'planned');
    if (plan.refusal) {
      throw new SbxError(
        'unsafe-repair',
        `${plan.refusal} Nothing was changed. A repaired copy can be written instead.`,
      );
    }
    // A sink is owed its journal even if that is empty. No file is made for one.
    const isJournalOwed = journal !== undefined && !isFileRef(journal);
    if (plan.slots.size > 0 || isJournalOwed) await carryOut(plan, edited, options);
    return describeRepair(plan, 'done');
  });
}
