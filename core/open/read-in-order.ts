/**
 * The fast case: a container file that is in order and has only holes or rot that parity can fill.
 *
 * Such a file needs no scan. It is assumed whole, and read in a single pass that checks every block
 * anyway. What that pass notes of the blocks that fail is all that a scan would have found. As soon
 * as it meets anything else, it gives up, and the caller starts over from a full survey.
 */
import { isBlank, sameBytes } from '../basics/bytes';
import type { WindowBuffer } from '../erasure/window-buffer';
import { SIGNATURE } from '../format/block';
import type { PassOptions } from '../recovery/read-content';
import type { AssessedSubject, RebuiltBlocks, Surveyed } from '../recovery/subject';
import type { Container } from '../survey/container';
import { type Survey, survey, type SurveyOptions } from '../survey/survey';

/** Up to this many bytes of rebuilt blocks are kept, which saves a repair a second pass for them. */
const MOST_KEPT = 32 << 20;
/** Gaps are read in pieces of this size. */
const GAP_CHUNK = 1 << 20;
const GIVEN_UP = Symbol('the container is not as assumed');

/** A pass over all the content. `watch` lets it be followed, and given up. */
export type ReadContent = (subject: Surveyed, watch?: Watch) => Promise<AssessedSubject>;
type Watch = Pick<PassOptions, 'onLoad' | 'onWindow'>;

/**
 * Reads a container whose blocks are only assumed. It gives up at the first hard set, since the blocks
 * that this lacks may lie anywhere, or once `goesOn` says no to a healed window.
 */
export function readAssumed(
  assumed: Surveyed,
  read: ReadContent,
  goesOn: (buffer: WindowBuffer) => boolean,
  onLoad?: Watch['onLoad'],
): Promise<AssessedSubject | undefined> {
  const onWindow: Watch['onWindow'] = ({ hardSets }, buffer) => {
    if (hardSets.length > 0 || !goesOn(buffer)) throw GIVEN_UP;
  };
  return read(assumed, { onLoad, onWindow }).catch((error: unknown) => {
    if (error !== GIVEN_UP) throw error;
    return undefined;
  });
}

/**
 * What was read, with the survey that was made afterwards to say where the damage is. Undefined if that
 * has found more of it, or other blocks than were read.
 */
export function withLaterSurvey(
  { container: read, assessment }: AssessedSubject,
  survey: Survey,
): AssessedSubject | undefined {
  const [container] = survey.containers;
  const agrees =
    survey.containers.length === 1 &&
    container.layout.equals(read.layout) &&
    container.placement.origin === read.placement.origin &&
    sameBytes(container.metadata?.block ?? new Uint8Array(), read.metadata!.block) &&
    container.health.missing.without(read.health.missing).size === 0;
  return agrees ? { survey, container, assessment } : undefined;
}

/** Whether a block could start in the bytes, from `from` on. */
function holdsSignature(bytes: Uint8Array, from: number): boolean {
  for (let at = from; (at = bytes.indexOf(SIGNATURE[0], at)) >= 0; at++) {
    if (SIGNATURE.every((byte, i) => (bytes[at + i] ?? byte) === byte) && at + 1 < bytes.length)
      return true;
  }
  return false;
}

/** Looks at the blocks that fail their check, window by window, and keeps what they are rebuilt to. */
class FailedBlocks {
  /** Whether some slot holds what only a scan can make sense of. */
  needsScan = false;
  private keptBytes = 0;
  private readonly wasBlank = new Map<WindowBuffer, boolean[]>();

  /** `rebuilt` is dropped once there are too many. */
  constructor(public rebuilt?: RebuiltBlocks[]) {}

  /** Before the window is healed. */
  noteLoaded(buffer: WindowBuffer): void {
    const wasBlank = [...buffer.failedCells()].map((cell) => {
      if (isBlank(buffer.cells(cell))) return true;
      this.needsScan ||= holdsSignature(buffer.cells(cell), buffer.headerDistance(cell) ? 0 : 1);
      return false;
    });
    this.wasBlank.set(buffer, wasBlank);
  }

  /** After it is healed, and in order. */
  noteHealed(buffer: WindowBuffer): void {
    const { layout } = buffer;
    const wasBlank = this.wasBlank.get(buffer)!;
    if ((this.keptBytes += wasBlank.length * layout.blockSize) > MOST_KEPT)
      this.rebuilt = undefined;
    if (!this.rebuilt || wasBlank.length === 0) return;
    const blocks = new Uint8Array(wasBlank.length * layout.blockSize);
    const slots = [...buffer.failedCells()].map((cell, i) => {
      buffer.seal(cell, 1);
      blocks.set(buffer.cells(cell), i * layout.blockSize);
      return layout.slotOf(buffer.sequences[cell]);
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
 * Reads the container that `assumeInOrder` has found. Undefined if it takes a survey and another pass.
 * With `wantsContent`, content that has matched its hash is not read again, whatever else is amiss.
 */
export async function readInOrder(
  assumed: Survey,
  options: SurveyOptions,
  read: ReadContent,
  { wantsContent, keepsRebuilt }: { wantsContent: boolean; keepsRebuilt: boolean },
): Promise<AssessedSubject | undefined> {
  const failed = new FailedBlocks(keepsRebuilt ? [] : undefined);
  const goesOn = (buffer: WindowBuffer): boolean => {
    failed.noteHealed(buffer);
    return wantsContent || !failed.needsScan;
  };
  const whole = { survey: assumed, container: assumed.containers[0] };
  const subject = await readAssumed(whole, read, goesOn, (buffer) => failed.noteLoaded(buffer));
  if (!subject || subject.container.health.missing.size === 0) return subject;
  if (subject.assessment.outcome !== 'verified') return undefined;
  if (!failed.needsScan && (await gapsAreBlank(subject.container)))
    return { ...subject, rebuilt: failed.rebuilt };
  if (!wantsContent) return undefined;
  const later = await survey(assumed.sources, { ...options, uid: subject.container.uid });
  return withLaterSurvey(subject, later) ?? subject;
}
