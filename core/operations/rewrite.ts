/** Writes a surveyed container's blocks somewhere else. Sorting, copying and splitting share it. */
import { WindowBuffer } from '../erasure/window-buffer';
import { type SetWindow, windowsOver } from '../format/window';
import { createLanes, inLanes } from '../lanes';
import type { Container } from '../survey/container';
import { checkpoint, type Task } from '../task';
import type { Target } from './targets';

/** Fills a buffer with finished blocks, and marks in `failures` those not to write. */
export type Fill = (window: SetWindow, buffer: WindowBuffer) => Promise<void>;

export async function rewrite(
  container: Container,
  target: Target,
  fill: Fill,
  task: Task,
): Promise<void> {
  const { layout, setCount } = container;
  const outputs = await WindowBuffer.lanes(container, target.layout, setCount);
  const sameOrder = layout.equals(target.layout);
  const inputs = sameOrder
    ? outputs
    : await createLanes(outputs.length, () =>
        WindowBuffer.create(container, layout, outputs[0].maxSets),
      );
  const lanes = outputs.map((output, i) => ({ output, input: inputs[i] }));

  await inLanes(outputs[0].windows(0, setCount), lanes, async (window, { input, output }) => {
    const end = window.firstSet + window.sets;
    if (input === output) {
      await fill(window, output);
    } else {
      output.moveTo(window);
      for (const part of windowsOver(layout, window.firstSet, end, input.maxSets)) {
        await fill(part, input);
        output.copyFrom(input);
      }
    }
    await target.writeBlocks(output);
    await checkpoint(task, {
      phase: 'Writing',
      done: end * layout.setContent,
      total: setCount * layout.setContent,
    });
  });
}
