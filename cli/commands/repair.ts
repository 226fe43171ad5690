import { type Command, Option } from 'commander';
import {
  type FileRef,
  formatSize,
  plural,
  printable,
  type RepairPlan,
  SbxError,
  type Source,
} from '../../core/common';
import { onDisk } from '../../core/disk';
import { describeOutcome } from '../../core/inspection';
import { finishRepair, repair, type RepairPreview, undoRepair } from '../../core/jobs';
import { orNoReference } from '../blkar/reference';
import { repairStats } from '../blkar/repair-stats';
import { addCommand, addForce, addKnownBurst, addPassword } from '../flags';
import { refuseStdout } from '../paths';
import { type CommonFlags, perform, type Result, type Run } from '../run';
import { withOpened } from '../sources';
import { findingLines } from '../terminal';

interface Flags extends CommonFlags {
  burst?: number;
  password?: string;
  skipWarning?: boolean;
  dryRun?: boolean;
  out?: string;
  force?: boolean;
  journal?: string;
  /** True if it is given without a journal. */
  undo?: string | true;
}

function journalOf({ journal, force }: Flags): FileRef | undefined {
  return journal === undefined ? undefined : onDisk(journal, { overwrite: force });
}

function isToAsk({ skipWarning, json }: Flags): boolean {
  return !skipWarning && !json;
}

/** Under cron or in a script, nobody was there to say yes. */
function declined(): string {
  return `Nothing was changed.${process.stdin.isTTY ? '' : ' -y goes ahead without asking.'}`;
}

/** As in blkar, the first container is repaired. */
async function repairFile(run: Run, flags: Flags, file: Source): Promise<Result> {
  const { burst, password, out, dryRun } = flags;
  let plan!: RepairPlan;
  let findings: string[] = [];
  let isDeclined = false;
  const isWriting = (): boolean =>
    !dryRun && out === undefined && plan.slots.size > 0 && !plan.refusal;
  async function review(preview: RepairPreview): Promise<boolean> {
    plan = preview.plan;
    findings = flags.json ? [] : findingLines(await preview.findings());
    if (!isWriting() || !isToAsk(flags)) return true;
    const lines = [...findings.splice(0), preview.report.message];
    isDeclined = !(await run.confirm(lines, `Repair ${printable(file.name)} in place?`));
    return !isDeclined;
  }
  const copy = out === undefined || dryRun ? undefined : onDisk(out, { overwrite: flags.force });
  const options = { ...run.task, burst, password, dryRun, copy, journal: journalOf(flags), review };
  const report = await orNoReference(repair({ opened: [file] }, options));

  function outcome(): Pick<Result, 'lines' | 'damaged'> {
    const { container, assessment } = plan.subject;
    if (isDeclined) return { lines: [declined()], damaged: true };
    if (copy) {
      const lines = [`Wrote ${out}`, describeOutcome(container, assessment)];
      return { lines, damaged: assessment.outcome === 'partial' };
    }
    if (dryRun) {
      const refusal = plan.refusal && `${plan.refusal} --out FILE writes a repaired copy.`;
      return {
        lines: [report.message, refusal, 'This was a dry run: nothing was changed.'],
        damaged: !report.complete || plan.slots.size > 0 || plan.refusal !== undefined,
      };
    }
    const kept =
      isWriting() && flags.journal && `Wrote ${flags.journal}, with which --undo takes this back.`;
    return { lines: [report.message, kept], damaged: !report.complete };
  }
  const { lines, damaged } = outcome();
  const { otherContainers: others = [] } = report;
  const fate = out === undefined ? 'this repair leaves alone' : 'the copy does not hold';
  return {
    json: repairStats(plan, report, run.elapsed(), flags.verbose),
    lines: [
      ...findings,
      ...lines,
      others.length > 0 &&
        `${file.name} holds ${plural(others.length, 'other container')}, which ${fate}:`,
      ...others.map(({ uid, summary }) => `  ${uid}: ${summary}`),
      others.length > 0 && 'sbx recover -o FOLDER/ gets the content of each.',
    ],
    // With --out the exit code is that of the copy, since the file stays as it is in any case.
    damaged: damaged || (out === undefined && others.some(({ hasFaults }) => hasFaults)),
  };
}

async function finishAndRepair(run: Run, flags: Flags, infile: string): Promise<Result> {
  refuseStdout(flags.out);
  const isInPlace = !flags.dryRun && flags.out === undefined;
  const finishedInterrupted =
    isInPlace && (await finishRepair(onDisk(infile), { ...run.task, journal: journalOf(flags) }));
  const { json, lines, damaged } = await withOpened([infile], run, ([file]) =>
    repairFile(run, flags, file),
  );
  return {
    json: { ...json, finishedInterrupted },
    lines: [finishedInterrupted && 'Finished a repair that had been interrupted.', ...lines],
    damaged,
  };
}

async function undo(run: Run, flags: Flags, infile: string, journal?: string): Promise<Result> {
  const warning = [
    'The damaged bytes that the repair replaced are put back.',
    'Together with any damage that has come since, they may be beyond repair.',
  ];
  if (isToAsk(flags) && !(await run.confirm(warning, `Undo the repair of ${printable(infile)}?`)))
    return { json: {}, lines: [declined()], damaged: true };
  const kept = journal === undefined ? undefined : onDisk(journal);
  const { bytes } = await undoRepair(onDisk(infile), kept, run.task);
  return { json: { bytes }, lines: [`Put back ${formatSize(bytes)} in ${infile}.`] };
}

export function addRepair(program: Command): void {
  const command = addCommand(
    program,
    'repair [infile]',
    'Rebuild damaged blocks, to the very bytes first written. It shows what it will change and asks first. A repair that was interrupted is finished.',
    [
      'sbx repair photos.tar.ecsbx',
      'sbx repair photos.tar.ecsbx --out repaired.ecsbx',
      'sbx repair photos.tar.ecsbx --journal before.journal',
      'sbx repair photos.tar.ecsbx --undo --journal before.journal',
    ],
  ).usage('[options] <infile>');
  addForce(addPassword(addKnownBurst(command)))
    .option('-y, --skip-warning', 'do not ask; --json implies it')
    .option('--dry-run', 'only say what would change')
    .option('-o, --out <file>', 'write a repaired copy, and leave the container as it is')
    .addOption(
      new Option('--journal <file>', 'keep the old and the new bytes there, for --undo').conflicts(
        'out',
      ),
    )
    .addOption(
      new Option(
        '--undo [journal]',
        'put back the former bytes from a journal, or those of an interrupted repair',
      ).conflicts(['out', 'dryRun']),
    )
    .option('-v, --verbose', 'add the reference block and each repair to the JSON');
  perform(command, async (run, flags: Flags, infile?: string) => {
    // In `repair --undo INFILE`, the word after the flag is the container and not its journal.
    const afterUndo = typeof flags.undo === 'string' ? flags.undo : undefined;
    const container = infile ?? afterUndo;
    if (container === undefined)
      throw new SbxError('bad-argument', 'Name the container to repair.');
    if (flags.undo === undefined) return finishAndRepair(run, flags, container);
    return undo(run, flags, container, (infile && afterUndo) ?? flags.journal);
  });
}
