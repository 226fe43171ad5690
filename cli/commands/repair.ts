import type { Command } from 'commander';
import { type OpenFile, withCreated, withOpen } from '../../core/io/files';
import { diskFiles } from '../../core/io/node/files';
import { findingsOn } from '../../core/operations/inspect';
import { rebuild } from '../../core/operations/rebuild';
import {
  describePlan,
  planRepair,
  repairInPlace,
  type RepairReport,
} from '../../core/operations/repair';
import type { RepairPlan } from '../../core/recovery/repair-plan';
import { printable } from '../../core/text';
import { requireWithinBurstCap } from '../blkar/burst-cap';
import { preamble } from '../blkar/json';
import { firstContainer } from '../blkar/reference';
import { total } from '../blkar/tally';
import { addCommand, addForce, addKnownBurst, addPassword } from '../flags';
import { refuseStdout } from '../paths';
import { type CommonFlags, perform, type Result, type Run } from '../run';
import { findingLines } from '../terminal';

interface Flags extends CommonFlags {
  burst?: number;
  password?: string;
  skipWarning?: boolean;
  dryRun?: boolean;
  out?: string;
  force?: boolean;
}

/** With -v, blkar lists each metadata copy, and each set that had a block to rebuild. */
function listRepairs({ container: { layout, placement }, slots, left }: RepairPlan): object {
  const metadataRepairs: object[] = [];
  const sets = new Map<number, { success: boolean; blocks: { seqNum: number; pos: number }[] }>();
  for (const slot of slots.union(left).values()) {
    const entry = { seqNum: layout.sequenceAt(slot), pos: placement.homeOf(slot) };
    if (entry.seqNum === 0) {
      if (slots.has(slot)) metadataRepairs.push(entry);
      continue;
    }
    const set = sets.get(layout.setOf(entry.seqNum)) ?? { success: true, blocks: [] };
    sets.set(layout.setOf(entry.seqNum), set);
    set.success &&= slots.has(slot);
    set.blocks.push(entry);
  }
  const dataRepairs = [...sets]
    .sort((a, b) => a[0] - b[0])
    .map(([set, repair]) => ({
      blockSetStart: layout.sequenceOf(set, 0),
      blockSetEndInclusive: layout.sequenceOf(set + 1, -1),
      ...repair,
    }));
  return { metadataRepairs, dataRepairs };
}

function jsonOf(plan: RepairPlan, report: RepairReport, flags: Flags, run: Run): object {
  const { container } = plan;
  const { layout, health } = container;
  const { repaired, left } = report;
  const failed = total(repaired) + total(left);
  const metadataPassed = layout.metadataCopies - repaired.metadata - left.metadata;
  const stats = {
    sbxVersion: container.version,
    blockSizeUsedInChecking: layout.blockSize,
    numberOfBlocksProcessed: health.used.size,
    numberOfBlocksPassedCheckMetadata: metadataPassed,
    numberOfBlocksPassedCheckData: health.used.size - failed - metadataPassed,
    numberOfBlocksFailedCheck: failed,
    numberOfBlocksRepairedMetadata: repaired.metadata,
    numberOfBlocksRepairedData: repaired.data + repaired.parity,
    numberOfBlocksFailedToRepairData: left.data + left.parity,
    timeElapsed: run.elapsed(),
  };
  const lists = flags.verbose ? listRepairs(plan) : { metadataRepairs: [], dataRepairs: [] };
  return { ...preamble(container, flags.verbose), ...lists, stats, ...report };
}

async function repairFile(run: Run, flags: Flags, file: OpenFile): Promise<Result> {
  const { task } = run;
  const subject = await firstContainer(file, {
    ...task,
    burst: flags.burst,
    password: flags.password,
  });
  if (flags.dryRun) requireWithinBurstCap(subject.container, flags);
  const plan = await planRepair(subject, task);
  const preview = describePlan(plan, false);
  const findings = flags.json ? [] : findingLines(await findingsOn(subject, task));
  const result = (
    report: RepairReport,
    lines: Result['lines'],
    damaged = !report.complete,
  ): Result => ({ json: jsonOf(plan, report, flags, run), lines, damaged });

  if (flags.dryRun) {
    const damaged = !preview.complete || plan.slots.size > 0 || plan.refusal !== undefined;
    return result(
      preview,
      [...findings, preview.message, plan.refusal, 'This was a dry run: nothing was changed.'],
      damaged,
    );
  }
  if (flags.out !== undefined) {
    refuseStdout(flags.out);
    const { outcome, message } = await withCreated(
      diskFiles,
      [flags.out],
      { overwrite: flags.force, inputs: [file] },
      ([sink]) => rebuild(subject, sink, task),
    );
    return result(
      describePlan(plan, true),
      [...findings, `Wrote ${flags.out}`, message],
      outcome === 'partial',
    );
  }
  if (plan.slots.size === 0 && !plan.refusal)
    return result(preview, [...findings, preview.message]);

  const ask = !flags.skipWarning && !flags.json && !plan.refusal;
  if (
    ask &&
    !(await run.confirm([...findings, preview.message], `Repair ${printable(file.name)} in place?`))
  ) {
    return result(preview, ['Nothing was changed.'], true);
  }
  const report = await repairInPlace(diskFiles, file, plan, task);
  return result(report, [...(ask ? [] : findings), report.message]);
}

export function addRepair(program: Command): void {
  const command = addCommand(
    program,
    'repair <infile>',
    'Rebuild damaged blocks, to the very bytes first written. It shows what it will change and asks first.',
    ['sbx repair photos.tar.ecsbx', 'sbx repair photos.tar.ecsbx --out repaired.ecsbx'],
  );
  addForce(addPassword(addKnownBurst(command)))
    .option('-y, --skip-warning', 'do not ask; --json implies it')
    .option('--dry-run', 'only say what would change')
    .option('-o, --out <file>', 'write a repaired copy, and leave the container as it is')
    .option('-v, --verbose', 'add the reference block and each repair to the JSON');
  perform(command, (run, flags: Flags, infile: string) =>
    withOpen(diskFiles, [infile], ([file]) => repairFile(run, flags, file)),
  );
}
