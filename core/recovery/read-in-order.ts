/**
 * The fast case: a container file that is in order and has only holes or rot that parity can fill.
 *
 * Such a file needs no scan. It is assumed whole, and read in a single pass that checks every block
 * anyway. What that pass notes of the blocks that fail is all that a scan would have found. As soon
 * as it meets anything else, it gives up, and the caller starts over from a full survey.
 */
import { isBlank } from '../basics/bytes';
import type { WindowBuffer } from '../erasure/window-buffer';
import { headerDistance, makeHeader, SIGNATURE } from '../format/block';
import type { Source } from '../io/source';
import { RangeCollector } from '../basics/ranges';
import { assumeInOrder, withHoles } from '../survey/assume-in-order';
import type { Container } from '../survey/container';
import type { SurveyOptions } from '../survey/survey';
import { taskOf } from '../basics/task';
import type { Assessment } from './assessment';
import type { PassOptions } from './content-pass';
import type { AssessedSubject, RebuiltBlocks } from './subject';

/** Up to this many bytes of rebuilt blocks are kept, which saves a repair a second pass for them. */
const MOST_KEPT = 32 << 20;
/** Gaps are read in pieces of this size. */
const GAP_CHUNK = 1 << 20;
const NEEDS_SURVEY = Symbol('the container is not as assumed');

export type ReadContent = (container: Container, options: PassOptions) => Promise<Assessment>;

/** Whether a block could start in the bytes, from `from` on. */
function holdsSignature(bytes: Uint8Array, from: number): boolean {
  for (let at = from; (at = bytes.indexOf(SIGNATURE[0], at)) >= 0; at++) {
    if (SIGNATURE.every((byte, i) => (bytes[at + i] ?? byte) === byte) && at + 1 < bytes.length)
      return true;
  }
  return false;
}

/** Notes the blocks that fail their check, window by window. */
class FailedBlocks {
  readonly missing = new RangeCollector();
  /** Those of them that still have their own header. */
  readonly damaged = new RangeCollector();
  /** Undefined once there are too many. */
  rebuilt?: RebuiltBlocks[];
  /** Whether some slot holds what only a scan can make sense of. */
  needsScan = false;
  private keptBytes = 0;
  private readonly pending = new Map<WindowBuffer, RebuiltBlocks & { cells: number[] }>();

  constructor(
    private readonly container: Container,
    keepRebuilt: boolean,
  ) {
    if (keepRebuilt) this.rebuilt = [];
  }

  /** Before the window is healed. */
  noteLoaded(buffer: WindowBuffer): void {
    const { layout } = this.container;
    const failures = buffer.failures.subarray(0, buffer.window.cells);
    const [cells, slots, wasBlank]: [number[], number[], boolean[]] = [[], [], []];
    for (let cell = failures.indexOf(1); cell >= 0; cell = failures.indexOf(1, cell + 1)) {
      const [block, sequence] = [buffer.cells(cell), buffer.sequences[cell]];
      const slot = layout.slotOf(sequence);
      cells.push(cell);
      slots.push(slot);
      wasBlank.push(isBlank(block));
      if (wasBlank[wasBlank.length - 1]) continue;
      const hasOwnHeader = headerDistance(block, makeHeader(this.container, sequence)) === 0;
      if (hasOwnHeader) this.damaged.add(slot, slot + 1);
      this.needsScan ||= holdsSignature(block, hasOwnHeader ? 1 : 0);
    }
    this.pending.set(buffer, { cells, slots, wasBlank, blocks: new Uint8Array() });
  }

  /** After it is healed, and in order. */
  noteHealed(buffer: WindowBuffer): void {
    const { blockSize } = this.container.layout;
    const { cells, slots, wasBlank } = this.pending.get(buffer)!;
    for (const slot of slots) this.missing.add(slot, slot + 1);
    if ((this.keptBytes += cells.length * blockSize) > MOST_KEPT) this.rebuilt = undefined;
    if (!this.rebuilt || cells.length === 0) return;
    const blocks = new Uint8Array(cells.length * blockSize);
    cells.forEach((cell, i) => {
      buffer.seal(cell, 1);
      blocks.set(buffer.cells(cell), i * blockSize);
    });
    this.rebuilt.push({ slots, wasBlank, blocks });
  }
}

async function gapsAreBlank({ layout, health, setCount, reader }: Container): Promise<boolean> {
  for (const [from, to] of health.used.holes(0, layout.slotCount(setCount))) {
    const end = to * layout.blockSize;
    for (let at = from * layout.blockSize; at < end; at += GAP_CHUNK) {
      if (!isBlank(await reader.media.bytes(at, Math.min(GAP_CHUNK, end - at)))) return false;
    }
  }
  return true;
}

/**
 * What came of the pass. It gives a `subject` only if no scan is needed to say where
 * the damage is. `read` gets `options.sink`, and may have written to it in either case.
 */
export async function readInOrder(
  sources: readonly Source[],
  options: SurveyOptions & Pick<PassOptions, 'sink'> & { keepRebuilt?: boolean },
  read: ReadContent,
): Promise<{
  subject?: AssessedSubject;
  verified?: Pick<AssessedSubject, 'container' | 'assessment'>;
  /** Whether it gave up after it had begun to read. */
  wasTried?: boolean;
}> {
  const survey = await assumeInOrder(sources, options);
  if (!survey) return {};
  const [assumed] = survey.containers;
  const failed = new FailedBlocks(assumed, options.keepRebuilt === true);
  const assessment = await read(assumed, {
    ...taskOf(options),
    sink: options.sink,
    onLoad: (buffer) => failed.noteLoaded(buffer),
    onWindow({ hardSets }, buffer) {
      if (hardSets.length > 0 || (failed.needsScan && !options.sink)) throw NEEDS_SURVEY;
      failed.noteHealed(buffer);
    },
  }).catch((error: unknown) => {
    if (error !== NEEDS_SURVEY) throw error;
  });
  if (!assessment) return { wasTried: true };
  const missing = failed.missing.toSet();
  if (missing.size === 0) return { subject: { survey, container: assumed, assessment } };
  if (assessment.outcome !== 'verified') return { wasTried: true };
  if (failed.needsScan || !(await gapsAreBlank(assumed)))
    return { verified: { container: assumed, assessment } };
  const container = withHoles(assumed, missing, failed.damaged.toSet());
  const found = { ...survey, containers: [container] };
  return { subject: { survey: found, container, assessment, rebuilt: failed.rebuilt } };
}
