/** Works out every byte of a plan into a journal, from a file that has not been touched yet. */
import { inPipeline } from '../basics/pipeline';
import { RangeSet } from '../basics/ranges';
import { checkpoint, type Task } from '../basics/task';
import { WindowBuffer } from '../erasure/window-buffer';
import type { Span } from '../format/window';
import { toggleMask } from '../io/mask';
import type { Sink, Source } from '../io/source';
import { ReadsDiffer } from '../recovery/fingerprints';
import type { RebuiltBlocks } from '../recovery/subject';
import { TrustedBlocks } from '../recovery/trusted-blocks';
import type { Container } from '../survey/container';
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

/** Makes the change that puts some adjacent, unmasked blocks in their slots. It masks them in place. */
async function changeAt(
  { placement, reader }: Container,
  slot: number,
  blocks: Uint8Array,
): Promise<Change> {
  const position = placement.slotAddress(slot);
  const before = await reader.media.bytes(position, blocks.length);
  return { position, before, after: toggleMask(blocks, reader.blockSize, reader.mask) };
}

async function stageMetadata({ subject, steps }: RepairPlan, writer: JournalWriter): Promise<void> {
  const { container, assessment } = subject;
  for (const [step, slots] of steps.entries()) {
    const changes: Change[] = [];
    for (const slot of container.layout.metadataSlots().filter((each) => slots.has(each)))
      changes.push(await changeAt(container, slot, assessment.grades.metadata!.slice()));
    await writer.add(step, changes);
  }
}

/** Heals every window that has a slot to write. Throws if that reads otherwise than for the plan. */
async function stageHealed(
  { subject, steps, slots }: RepairPlan,
  writer: JournalWriter,
  task: Task,
): Promise<void> {
  const { container, assessment } = subject;
  const { layout, setCount } = container;
  const buffers = await WindowBuffer.forPipeline(container, layout, setCount);
  const needed = new RangeSet();
  for (const window of buffers[0].windows(0, setCount)) {
    if (spansAmong(window.spans(), slots).length > 0)
      needed.add(...assessment.fingerprints.widen(window.firstSet, window.firstSet + window.sets));
  }
  const windows = [...needed].flatMap((sets) => [...buffers[0].windows(...sets)]);
  const changes = await TrustedBlocks.whileChecking(subject, task, (load) =>
    inPipeline(windows.values(), buffers, async (window, buffer, inTurn) => {
      const spans = window.spans();
      const spansByStep = steps.map((its) => spansAmong(spans, its));
      await load(window, buffer);
      await inTurn(async () => {
        for (const [step, its] of spansByStep.entries()) {
          const changes: Change[] = [];
          for (const { slot, cell, count } of its) {
            buffer.seal(cell, count);
            changes.push(await changeAt(container, slot, buffer.cells(cell, count)));
          }
          await writer.add(step, changes);
        }
        const done = (window.firstSet + window.sets) * layout.setContent;
        await checkpoint(task, { phase: 'Repairing', done, total: setCount * layout.setContent });
      });
    }),
  );
  // Damage that has come since would be left, in a container that is called repaired.
  if (changes.hasLosses) throw new ReadsDiffer();
}

/** Takes the blocks that the check of the content has rebuilt already. They are all of one step. */
async function stageKept(
  container: Container,
  rebuilt: RebuiltBlocks[],
  writer: JournalWriter,
  task: Task,
): Promise<void> {
  const { placement, reader } = container;
  const { blockSize } = reader;
  const zeros = new Uint8Array(
    rebuilt.reduce((most, { blocks }) => Math.max(most, blocks.length), 0),
  );
  for (const { slots, wasBlank, blocks } of rebuilt) {
    const changes: Change[] = [];
    for (let first = 0, end = 1; first < slots.length; first = end++) {
      while (slots[end] === slots[end - 1] + 1 && wasBlank[end] === wasBlank[first]) end++;
      const after = blocks.subarray(first * blockSize, end * blockSize);
      const position = placement.slotAddress(slots[first]);
      changes.push(
        wasBlank[first] && !reader.mask
          ? { position, before: zeros.subarray(0, after.length), after }
          : await changeAt(container, slots[first], after.slice()),
      );
    }
    await writer.add(0, changes);
    await checkpoint(task);
  }
}

async function stageGaps(
  { subject, steps, gaps }: RepairPlan,
  writer: JournalWriter,
): Promise<void> {
  const { placement, reader } = subject.container;
  for (const [from, to] of gaps) {
    for (let slot = from; slot < to; slot += GAPS_AT_ONCE) {
      const after = new Uint8Array(Math.min(GAPS_AT_ONCE, to - slot) * reader.blockSize);
      const position = placement.slotAddress(slot);
      const before = await reader.media.bytes(position, after.length);
      await writer.add(steps.length, [{ position, before, after }]);
    }
  }
}

/** `file` gets the journal, and must be empty. An unreadable sector is journalled as zeros. */
export async function stageRepair(
  plan: RepairPlan,
  file: Sink & Source,
  task: Task,
): Promise<Journal> {
  const { container, rebuilt } = plan.subject;
  const writer = await JournalWriter.start(file, container.reader.media.size);
  // Within a step the metadata goes first, since it is worth most.
  await stageMetadata(plan, writer);
  if (rebuilt && plan.steps.length === 1) await stageKept(container, rebuilt, writer, task);
  else await stageHealed(plan, writer, task);
  await stageGaps(plan, writer);
  return writer.end();
}
