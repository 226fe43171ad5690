import { type Command, Option } from 'commander';
import {
  type ContainerReport,
  type FileRef,
  formatSize,
  plural,
  printable,
  RangeSet,
  type RepairReport,
  SbxError,
  type Source,
  type Subject,
  type Task,
} from '../../core/common';
import { onDisk } from '../../core/disk';
import { chooseAndRead, describeRepair, ownContainers, planRepair } from '../../core/inspection';
import { examine, finishRepair, inspect, repair, repairCopy, undoRepair } from '../../core/jobs';
import { firstContainer } from '../blkar/reference';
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

async function repairContainer(
  run: Run,
  flags: Flags,
  file: Source,
  subject: Subject,
): Promise<Result> {
  const { task } = run;
  let plan = await planRepair(subject, task);
  const preview = describeRepair(plan, 'planned');
  const findings = flags.json ? [] : findingLines(await examine(subject, task));
  const result = (
    report: RepairReport,
    lines: Result['lines'],
    damaged = !report.complete,
  ): Result => ({
    json: repairStats(plan, report, run.elapsed(), flags.verbose),
    lines,
    damaged,
  });

  if (flags.dryRun) {
    const damaged = !preview.complete || plan.slots.size > 0 || plan.refusal !== undefined;
    const refusal = plan.refusal && `${plan.refusal} --out FILE writes a repaired copy.`;
    return result(
      preview,
      [...findings, preview.message, refusal, 'This was a dry run: nothing was changed.'],
      damaged,
    );
  }
  if (flags.out !== undefined) {
    const copy = onDisk(flags.out, { overwrite: flags.force });
    const { outcome, message } = await repairCopy(subject, copy, task);
    const lines = [...findings, `Wrote ${flags.out}`, message];
    // A copy also gets the blocks that a repair in place holds back.
    const { slots, left, withheld } = plan;
    plan = {
      ...plan,
      slots: slots.union(withheld),
      left: left.without(withheld),
      withheld: new RangeSet(),
    };
    return result(describeRepair(plan, 'done'), lines, outcome === 'partial');
  }

  const isWriting = plan.slots.size > 0 && !plan.refusal;
  const ask = isWriting && isToAsk(flags);
  const question = `Repair ${printable(file.name)} in place?`;
  if (ask && !(await run.confirm([...findings, preview.message], question)))
    return result(preview, [declined()], true);
  const report = await repair(subject, { ...task, journal: journalOf(flags) });
  const kept =
    isWriting &&
    flags.journal !== undefined &&
    `Wrote ${flags.journal}, with which --undo takes this back.`;
  return result(report, [...(ask ? [] : findings), report.message, kept]);
}

/** The verdicts on the file's other containers. A repair writes over none of their blocks. */
async function othersBeside(subject: Subject, task: Task): Promise<ContainerReport[]> {
  const { survey, container } = subject;
  const others = new Set(ownContainers(survey).filter((other) => other !== container));
  if (others.size === 0) return [];
  const { containers } = await inspect(subject, task);
  return containers.filter((_, index) => others.has(survey.containers[index]));
}

/** One that only lies after another is not healthy, but has nothing to repair. */
function hasFaults({ verdict, blocks }: ContainerReport): boolean {
  return verdict === 'damaged' || blocks.missing + blocks.wrong > 0;
}

/** As in blkar, the first container is repaired. It must not speak for the others in the file. */
async function repairFile(run: Run, flags: Flags, file: Source): Promise<Result> {
  const { burst, password, out } = flags;
  const subject = await firstContainer(file, { ...run.task, burst, password }, chooseAndRead);
  const others = await othersBeside(subject, run.task);
  const result = await repairContainer(run, flags, file, subject);
  if (others.length === 0) return result;
  const fate = out === undefined ? 'this repair leaves alone' : 'the copy does not hold';
  return {
    json: {
      ...result.json,
      otherContainers: others.map(({ uid, verdict, summary }) => ({ uid, verdict, summary })),
    },
    lines: [
      ...result.lines,
      `${file.name} holds ${plural(others.length, 'other container')}, which ${fate}:`,
      ...others.map(({ uid, summary }) => `  ${uid}: ${summary}`),
      'sbx recover -o FOLDER/ gets the content of each.',
    ],
    // With --out the exit code is that of the copy, since the file stays as it is in any case.
    damaged: result.damaged || (out === undefined && others.some(hasFaults)),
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
