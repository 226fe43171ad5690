/**
 * Repairs a container where it lies. The order is what keeps it safe: plan, work every byte out into
 * a journal, get the journal onto the disk, and only then write, from the journal, and read back.
 */
import { SbxError } from '../basics/errors';
import { taskOf } from '../basics/task';
import type { Finding } from '../diagnosis/finding';
import { containerFindings } from '../diagnosis/findings';
import { describeRepair, type RepairReport } from '../diagnosis/repair-report';
import { reportOn } from '../diagnosis/report';
import { requireUnchanged } from '../io/files';
import { MemoryFile } from '../io/memory';
import { open, type ReadOptions } from '../open';
import type { Subject } from '../recovery/subject';
import { planRepair, type RepairPlan } from '../repair/plan';
import { replay } from '../repair/replay';
import { stageRepair } from '../repair/stage';
import { ownContainers } from '../survey/survey';
import { finishRepair } from './finish-repair';
import { examine } from './inspect';
import { writeRepairedCopy } from './repair-copy';
import { type EditedOperand, isFileRef, type OutputOperand } from './runner/operands';
import { requireApart } from './runner/outputs';
import { type Edited, runJob } from './runner/run';
import { keepJournal } from './shared/keep-journal';

export interface RepairOptions extends ReadOptions {
  /** Only says what it would do. */
  dryRun?: boolean;
  /** Gets the journal, for `undoRepair`. It is whole before the container is touched. */
  journal?: OutputOperand;
  /** @internal Gets a repaired copy, and the container is left as it is. */
  copy?: OutputOperand;
  /** @internal Sees what is planned before anything is written. False makes it a dry run. */
  review?: (preview: RepairPreview) => Promise<boolean | void> | boolean | void;
}

export interface RepairPreview {
  plan: RepairPlan;
  report: RepairReport;
  /** The damage, in words. Working them out reads the damaged blocks again. */
  findings(): Promise<Finding[]>;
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

/** As in blkar, the first container is repaired. It must not speak for the others in the file. */
async function othersBeside(
  { survey, container: repaired }: Subject,
  options: RepairOptions,
): Promise<Pick<RepairReport, 'otherContainers'>> {
  const otherContainers: RepairReport['otherContainers'] = [];
  for (const container of ownContainers(survey)) {
    if (container === repaired || options.uid || options.id) continue;
    const { uid, verdict, summary, blocks } = reportOn(
      await examine({ survey, container }, options),
    );
    const hasFaults = verdict === 'damaged' || blocks.missing + blocks.wrong > 0;
    otherContainers.push({ uid, verdict, summary, hasFaults });
  }
  return otherContainers.length > 0 ? { otherContainers } : {};
}

/** Repairs a container in place, to the very bytes first written. */
export async function repair(
  file: EditedOperand,
  options: RepairOptions = {},
): Promise<RepairReport> {
  const outputs = options?.copy ? [options.copy] : [];
  // Whoever has opened the file has had the chance to finish a repair before that.
  const mayHaveJournal = isFileRef(file) || 'ref' in Object(file);
  if (mayHaveJournal && !options?.dryRun) await finishRepair(file, options);
  return runJob({ edited: file, editsContainer: true, outputs, options }, async (opened) => {
    const {
      edited,
      sinks: [copy],
    } = opened;
    const { journal } = options;
    if (journal && !isFileRef(journal)) requireApart([journal], [edited.file]);
    const subject = await open(edited.sources, 'repair', options);
    const plan = await planRepair(subject, options, copy !== undefined);
    const others = await othersBeside(subject, options);
    const report = { ...describeRepair(plan, 'planned'), ...others };
    const findings = (): Promise<Finding[]> => containerFindings(plan.subject, options);
    const isAgreed = await options.review?.({ plan, report, findings });
    if (options.dryRun || isAgreed === false) return report;

    if (copy) {
      await writeRepairedCopy(subject, copy, options);
      await requireUnchanged(edited.file);
    } else if (plan.refusal) {
      throw new SbxError(
        'unsafe-repair',
        `${plan.refusal} Nothing was changed. A repaired copy can be written instead.`,
      );
    } else if (plan.slots.size > 0 || (journal && !isFileRef(journal))) {
      // A sink is owed its journal even if that is empty. No file is made for one.
      await carryOut(plan, edited, options);
    }
    return { ...describeRepair(plan, 'done'), ...others };
  });
}
