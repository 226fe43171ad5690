/**
 * Says where each byte of the content comes from. It reads the container once more, as its assessment
 * did, and compares every payload with the valid blocks that were found. A payload gets an address only
 * if the very same bytes lie there. The grades are the assessment's, so it throws if any block
 * reads otherwise than it did for that.
 */
import { toHex } from '../basics/bytes';
import { RangeSet } from '../basics/ranges';
import { checkpoint, type Task } from '../basics/task';
import { WindowBuffer } from '../erasure/window-buffer';
import { HEADER_SIZE } from '../format/block';
import { createHasher } from '../io/hasher';
import { hasSameMetadata } from '../survey/changes';
import type { Container } from '../survey/container';
import { Fingerprints, ReadsDiffer } from './fingerprints';
import type { HardSet } from './hard-set';
import { type HealedWindow, Healer } from './healer';
import { samePayload } from './set-coder';
import type { AssessedSubject } from './subject';

/**
 * - `stored`: it is the payload of a valid block.
 * - `parity`: its block was missing or damaged, and was computed from the valid blocks of its set.
 * - `corrected`: its set had too few valid blocks, so damaged ones were corrected by parity and CRCs.
 * - `overruled`: its block had a valid CRC, but the rest of its set showed it to be wrong.
 * - `borrowed`: its set was completed from another container or a plain copy of the content.
 * - `guessed`: there are bytes, but they are not trusted.
 * - `lost`: there are none, and zeros stand in.
 */
export const PROVENANCES = [
  'stored',
  'parity',
  'corrected',
  'overruled',
  'borrowed',
  'guessed',
  'lost',
] as const;

export type Provenance = (typeof PROVENANCES)[number];

/** The content `[start, end)` that one block carries. */
export interface TracedPayload {
  start: number;
  end: number;
  provenance: Provenance;
  /** Where these bytes lie in a valid block, if they do. A password may mask them there. */
  address?: number;
}

/** The address of the payload of a valid copy that equals `block`. */
async function findCopy(
  { placement, reader }: Container,
  slot: number,
  block: Uint8Array,
): Promise<number | undefined> {
  for (const address of placement.validAddresses(slot)) {
    if (samePayload(await reader.block(address), block)) return address + HEADER_SIZE;
  }
  return undefined;
}

function howRebuilt(isOverruled: boolean, isWithinParity: boolean, hard?: HardSet): Provenance {
  if (hard?.usesOtherCopy) return 'borrowed';
  if (isOverruled) return 'overruled';
  return isWithinParity ? 'parity' : 'corrected';
}

async function traceWindow(
  { container, assessment }: AssessedSubject,
  untrusted: RangeSet,
  buffer: WindowBuffer,
  { hardSets, corrupt }: HealedWindow,
): Promise<TracedPayload[]> {
  const { layout, placement } = container;
  const { window, failures } = buffer;
  const hardBySet = new Map(hardSets.map((hard) => [hard.set, hard]));
  const payloads: TracedPayload[] = [];
  for (let set = window.firstSet; set < window.firstSet + window.sets; set++) {
    const hard = hardBySet.get(set);
    const isWithinParity = (corrupt.get(set) ?? 0) <= layout.parityShards;
    for (let row = 0; row < layout.dataShards; row++) {
      const start = layout.contentOffset(set, row);
      const end = Math.min(start + layout.payloadSize, assessment.contentSize);
      if (start >= end) return payloads;
      // Zeros that stand in for a block can be its very bytes, which the hash then shows.
      if (hard?.empty.includes(row) && untrusted.overlaps(start, end)) {
        payloads.push({ start, end, provenance: 'lost' });
        continue;
      }
      const slot = layout.slotOf(layout.sequenceOf(set, row));
      const wasValid = !failures[window.cellOf(set, row)];
      const isOverruled = hard?.overruled.includes(row) ?? false;
      let address: number | undefined;
      if (isOverruled) address = await findCopy(container, slot, buffer.block(set, row));
      else if (wasValid)
        address = (placement.validAddresses(slot)[0] ?? placement.slotAddress(slot)) + HEADER_SIZE;
      const ifTrusted =
        address === undefined ? howRebuilt(isOverruled, isWithinParity, hard) : 'stored';
      const provenance = untrusted.overlaps(start, end) ? 'guessed' : ifTrusted;
      payloads.push({ start, end, provenance, address });
    }
  }
  return payloads;
}

/** Hands over all payloads in order, some at a time, and returns the content's SHA-256 in hex. */
export async function traceContent(
  subject: AssessedSubject,
  task: Task,
  take: (payloads: TracedPayload[]) => Promise<void>,
): Promise<string> {
  const { container, assessment } = subject;
  const { layout, setCount } = container;
  const total = assessment.contentSize;
  const untrusted = new RangeSet(assessment.lost);
  const healer = new Healer(container, assessment.policy, task);
  const buffer = await WindowBuffer.create(container, layout, setCount);
  const prints = new Fingerprints(setCount);
  const hasher = await createHasher('sha256', total);
  try {
    for (const window of buffer.windows(0, setCount)) {
      const healed = await healer.read(window, buffer);
      prints.add(buffer);
      await take(await traceWindow(subject, untrusted, buffer, healed));
      const start = Math.min(total, window.firstSet * layout.setContent);
      const done = Math.min(total, start + window.sets * layout.setContent);
      await hasher.update(buffer.content.subarray(0, done - start));
      await checkpoint(task, { phase: 'Verifying', done, total });
    }
    const differs = healer.changes.any || prints.differingFrom(assessment.fingerprints).size > 0;
    if (differs || !(await hasSameMetadata(container))) throw new ReadsDiffer();
    return toHex(await hasher.digest());
  } finally {
    hasher.close();
  }
}
