/** Works out every byte of a plan into a journal, from a file that has not been touched yet. */
import { WindowBuffer } from '../erasure/window-buffer';
import type { Span } from '../format/window';
import { toggleMask } from '../io/mask';
import type { Sink, Source } from '../io/source';
import { inPipeline } from '../pipeline';
import type { RangeSet } from '../ranges';
import { TrustedBlocks } from '../recovery/trusted-blocks';
import { checkpoint, type Task } from '../task';
import { type Change, type Journal, JournalWriter } from './journal';
import type { RepairPlan } from './plan';

/** Gaps go into the journal this many at a time. */
const GAPS_AT_ONCE = 256;

/** The parts of the spans that are among `slots`. */
function spansAmong(spans: Span[], slots: RangeSet): Span[] {
  return spans.flatMap(({ slot, cell, count }) =>
    [...slots.within(slot, slot + count)].map(([from, to]) => ({
      slot: from,
      cell: cell + from - slot,
      count: to - from,
    })),
  );
}

/** `file` gets the journal, and must be empty. An unreadable sector is journalled as zeros. */
export async function stageRepair(
  plan: RepairPlan,
  file: Sink & Source,
  task: Task,
): Promise<Journal> {
  const { steps, gaps } = plan;
  const { container, assessment } = plan.subject;
  const { layout, placement, reader, health, setCount } = container;
  const { blockSize } = layout;
  const writer = await JournalWriter.start(file, reader.media.size);
  const change = async (slot: number, after: Uint8Array): Promise<Change> => {
    const position = placement.homeOf(slot);
    return { position, before: await reader.media.bytes(position, after.length), after };
  };
  const masked = (blocks: Uint8Array): Uint8Array => toggleMask(blocks, blockSize, reader.mask);

  // Within a step the metadata goes first, since it is worth most.
  for (const [step, slots] of steps.entries()) {
    const changes: Change[] = [];
    for (const slot of layout.metadataSlots().filter((each) => slots.has(each)))
      changes.push(await change(slot, masked(assessment.grades.metadata!.slice())));
    await writer.add(step, changes);
  }

  // With only missing blocks to write, a set that lacks none is of no concern.
  const skipWhole = assessment.grades.wrong.size + health.misplaced.size === 0;
  const blocks = new TrustedBlocks(container, assessment, { ...task, skipWhole });
  const buffers = await WindowBuffer.forPipeline(container, layout, setCount);
  await inPipeline(buffers[0].windows(0, setCount), buffers, async (window, buffer, inTurn) => {
    const spans = window.spans();
    const spansByStep = steps.map((slots) => spansAmong(spans, slots));
    if (spansByStep.every((its) => its.length === 0)) return;
    await blocks.load(window, buffer);
    await inTurn(async () => {
      for (const [step, its] of spansByStep.entries()) {
        const changes: Change[] = [];
        for (const { slot, cell, count } of its) {
          buffer.seal(cell, count);
          changes.push(await change(slot, masked(buffer.cells(cell, count))));
        }
        await writer.add(step, changes);
      }
      const done = (window.firstSet + window.sets) * layout.setContent;
      await checkpoint(task, { phase: 'Repairing', done, total: setCount * layout.setContent });
    });
  });

  for (const [from, to] of gaps) {
    for (let slot = from; slot < to; slot += GAPS_AT_ONCE) {
      const zeros = new Uint8Array(Math.min(GAPS_AT_ONCE, to - slot) * blockSize);
      await writer.add(steps.length, [await change(slot, zeros)]);
    }
  }
  return writer.end();
}
