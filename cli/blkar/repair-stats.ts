/** A repair as blkar reports it in JSON. */
import type { RepairPlan, RepairReport } from '../../core/common';
import { preamble } from './json';
import { total } from './tally';

/** With -v, blkar lists each metadata copy, and each set that had a block to rebuild. */
function listRepairs({ subject, slots, left }: RepairPlan): object {
  const { layout, placement } = subject.container;
  const metadataRepairs: object[] = [];
  const sets = new Map<number, { success: boolean; blocks: { seqNum: number; pos: number }[] }>();
  for (const slot of slots.union(left).values()) {
    const entry = { seqNum: layout.sequenceAt(slot), pos: placement.slotAddress(slot) };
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

export function repairStats(
  plan: RepairPlan,
  report: RepairReport,
  timeElapsed: string,
  verbose = false,
): object {
  const { container } = plan.subject;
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
    timeElapsed,
  };
  const lists = verbose ? listRepairs(plan) : { metadataRepairs: [], dataRepairs: [] };
  return { ...preamble(container, verbose), ...lists, stats, ...report };
}
