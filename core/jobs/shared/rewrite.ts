/** Writes a surveyed container's blocks somewhere else. Sorting, copying and splitting share it. */
import { createBuffers, inPipeline } from '../../basics/pipeline';
import { checkpoint, type Task } from '../../basics/task';
import { WindowBuffer } from '../../erasure/window-buffer';
import { windowsOver } from '../../format/window';
import type { LoadBlocks } from '../../recovery/trusted-blocks';
import type { Container } from '../../survey/container';
import type { BlockWriter } from './block-writer';

/** `fill` gives finished blocks. Where the burst level changes, each output window is put together from several of the input's. */
export async function rewrite(
  container: Container,
  writer: BlockWriter,
  fill: LoadBlocks,
  task: Task,
): Promise<void> {
  const { layout, setCount } = container;
  const outputs = await WindowBuffer.forPipeline(container, writer.layout, setCount);
  const sameOrder = layout.equals(writer.layout);
  const inputs = sameOrder
    ? outputs
    : await createBuffers(outputs.length, () =>
        WindowBuffer.create(container, layout, outputs[0].maxSets),
      );
  const pairs = outputs.map((output, i) => ({ output, input: inputs[i] }));

  await inPipeline(outputs[0].windows(0, setCount), pairs, async (window, { input, output }) => {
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
    await writer.writeBlocks(output);
    await checkpoint(task, {
      phase: 'Writing',
      done: end * layout.setContent,
      total: setCount * layout.setContent,
    });
  });
}
