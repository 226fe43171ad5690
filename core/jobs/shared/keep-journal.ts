import type { Task } from '../../basics/task';
import { type Editable, readFully, type Source } from '../../io/source';
import type { OutputOperand } from '../runner/operands';
import { runJob } from '../runner/run';

const COPY_CHUNK = 1 << 20;

/** Copies a journal for a later undo. It holds bytes of the content, so a file made for it is private. */
export function keepJournal(
  journal: Source,
  output: OutputOperand,
  container: Source,
  task: Task,
): Promise<void> {
  const job = { sources: [container], outputs: [output], options: task, isPrivate: true };
  return runJob(job, async ({ sinks: [sink] }) => {
    const buffer = new Uint8Array(Math.min(COPY_CHUNK, journal.size));
    for (let at = 0; at < journal.size; at += COPY_CHUNK)
      await sink.write(at, buffer.subarray(0, await readFully(journal, at, buffer, task)));
    await (sink as Partial<Editable>).flush?.();
  });
}
