import type { Placement } from '../survey/placement';
import type { Range } from '../ranges';

/** Consecutive slots without their block. With no address, there is no telling where they lay. */
export interface DamageRun {
  slot: number;
  count: number;
  address?: number;
}

/** With more segments than this, what lies beside one is likely another file. */
export const FEW_SEGMENTS = 8;

/** Where a block that was not found should lie, if there is any telling. */
function addressOfMissing(placement: Placement, slot: number): number | undefined {
  const { segments, damaged, startsSource } = placement;
  const addresses = placement.likelyAddresses(slot);
  const claimed = addresses.find((address) =>
    [segments, damaged].some((known) => known.blockAt(address)?.slot === slot),
  );
  if (claimed !== undefined || segments.length > FEW_SEGMENTS) return claimed;
  const cutOff = startsSource && placement.homeOf(slot) >= placement.lastPart.end;
  return addresses[0] ?? (cutOff ? placement.homeOf(slot) : undefined);
}

/** Places the slots on the media, each run up to where a valid block is in the way. */
export function* damageRuns(placement: Placement, slots: Iterable<Range>): Generator<DamageRun> {
  const { valid, layout } = placement;
  for (const [from, to] of slots) {
    const address = addressOfMissing(placement, from);
    const next =
      address === undefined
        ? valid.length
        : valid.indexAfterAddress(address + layout.blockSize / 2);
    const room =
      next < valid.length ? (valid.address(next) - address!) / layout.blockSize : Infinity;
    const count = Math.min(to - from, Math.max(1, Math.round(room)));
    yield { slot: from, count, address };
    if (from + count < to) yield { slot: from + count, count: to - from - count };
  }
}
