/** Divides the known place of some missing blocks by what lies there now. */
import type { Subject } from '../recovery/subject';
import type { TrustedBlocks } from '../recovery/trusted-blocks';
import { type Fault, faultAt, occupantsOf } from './block-fault';
import type { SlotRun } from './whereabouts';

/** A place of up to so many bytes is read whole. A longer one is judged on a sample. */
const MOST_BYTES_READ = 8 << 20;
/** A sample has about this many blocks, evenly spread. */
const SAMPLE_SIZE = 256;

export interface FaultRun extends Required<SlotRun>, Fault {
  /** Whether some of its blocks were not looked at. */
  isSampled: boolean;
}

export async function* faultRuns(
  subject: Subject,
  run: Required<SlotRun>,
  blocks?: TrustedBlocks,
): AsyncGenerator<FaultRun> {
  const { container } = subject;
  const { reader, layout } = container;
  const { blockSize } = layout;
  const length = run.count * blockSize;
  const whole = length <= MOST_BYTES_READ ? await reader.block(run.address, length) : undefined;
  const step = whole ? 1 : Math.ceil(run.count / SAMPLE_SIZE);
  const occupants = occupantsOf(subject, run.address, run.address + length);

  async function at(index: number): Promise<Fault> {
    const [slot, offset] = [run.slot + index, index * blockSize];
    const address = run.address + offset;
    const stored = whole?.subarray(offset, offset + blockSize) ?? (await reader.block(address));
    return faultAt(container, { slot, address, stored, occupants }, async () =>
      blocks?.blockAt(slot),
    );
  }

  for (let start = 0; start < run.count;) {
    const fault = await at(start);
    let [end, stride, isSampled] = [start + 1, step, false];
    while (end < run.count) {
      const probe = Math.min(end + stride, run.count) - 1;
      const next = await at(probe);
      if (next.kind === fault.kind && next.occupant === fault.occupant) {
        isSampled ||= probe > end;
        fault.bits = !isSampled && next.bits && fault.bits ? fault.bits + next.bits : undefined;
        end = probe + 1;
      } else if (stride === 1) break;
      else stride = Math.ceil(stride / 2);
    }
    const address = run.address + start * blockSize;
    yield { slot: run.slot + start, count: end - start, address, isSampled, ...fault };
    start = end;
  }
}
