/**
 * Cuts a container into *fragments*: stretches of one source in which its blocks lie as they would in
 * its own file. A fragment starts and ends with a block that was seen, valid or not. It reaches over
 * a hole only if the blocks on both sides are in line, and none of the blocks that belong between
 * them lies elsewhere in that source. Those are the only holes of which the place is known.
 */
import type { Part } from '../io/media';
import type { Container } from './container';
import type { Placement } from './placement';

/** The slots `[slot, endSlot)`, with slot 0 at the address `origin`. */
export interface Stretch {
  origin: number;
  slot: number;
  endSlot: number;
}

interface SeenStretch extends Stretch {
  /** Set if it is one run of valid blocks, which saves looking for holes in each of millions. */
  isSolid?: boolean;
}

export interface Fragment extends SeenStretch {
  part: Part;
  /** Its addresses. A block that is cut by the end of a source counts where it starts. */
  start: number;
  end: number;
}

/** Whether a valid block of any of the slots `[from, to)` lies in this source. */
export function holdsSlots(placement: Placement, part: Part, from: number, to: number): boolean {
  if (!placement.found.overlaps(from, to)) return false;
  const isInPart = (address: number): boolean => part.start <= address && address < part.end;
  for (const [slot] of placement.inSlot.within(from, to))
    if (isInPart(placement.slotAddress(slot))) return true;
  for (const layer of placement.elsewhere.layers) {
    for (let i = layer.indexAfterSlot(from); layer.slot(i) < to; i++)
      if (isInPart(layer.address(i))) return true;
  }
  return [...placement.metadataSlots].some(
    ([address, slot]) => from <= slot && slot < to && isInPart(address),
  );
}

/** Metadata copies all have one number, so a damaged one counts only next to other blocks. */
function metadataStretches({ placement, layout }: Container): Stretch[] {
  const { blockSize } = layout;
  const { segments } = placement;
  const copies = new Map(placement.metadataSlots);
  for (const address of placement.damagedMetadata) {
    const [before, after] = [address - blockSize, address + blockSize].map((beside) =>
      segments.blockAt(beside),
    );
    const slot = [before, after]
      .map((block) => (block ? block.slot + (address - block.address) / blockSize : NaN))
      .find((candidate) => layout.metadataSlots().includes(candidate));
    if (slot !== undefined) copies.set(address, slot);
  }
  return [...copies]
    .sort(([a], [b]) => a - b)
    .map(([address, slot]) => ({ origin: address - slot * blockSize, slot, endSlot: slot + 1 }));
}

/** A damaged header may have a damaged number. It is believed in line, or where it fills a want. */
function isBelievable({ placement, health, layout }: Container, index: number): boolean {
  const { damaged, segments, valid } = placement;
  const lastByte = damaged.address(index) + layout.blockSize - 1;
  if (segments.blockAt(lastByte)?.slot === damaged.slot(index)) return true;
  return (
    health.missing.has(damaged.slot(index)) &&
    !segments.blockAt(damaged.address(index)) &&
    !valid.blockAt(lastByte)
  );
}

/** The runs of blocks that were seen and that the content has a use for, in address order. */
function* seenStretches(container: Container): Generator<SeenStretch> {
  const { placement, layout, health, shardBasis } = container;
  const { valid, damaged } = placement;
  const copies = metadataStretches(container);
  let [nextValid, nextDamaged, nextCopy] = [0, 0, 0];
  for (;;) {
    const copy = copies.at(nextCopy);
    const atValid = nextValid < valid.length ? valid.address(nextValid) : Infinity;
    const atDamaged = nextDamaged < damaged.length ? damaged.address(nextDamaged) : Infinity;
    if (copy && copy.origin + copy.slot * layout.blockSize < Math.min(atValid, atDamaged)) {
      yield copies[nextCopy++];
      continue;
    }
    if (Math.min(atValid, atDamaged) === Infinity) return;
    const [extents, i] = atValid <= atDamaged ? [valid, nextValid++] : [damaged, nextDamaged++];
    const [slot, endSlot] = [extents.slot(i), extents.endSlot(i)];
    const isInUse = shardBasis === 'unknown' || health.used.overlaps(slot, endSlot);
    if (isInUse && (extents === valid || isBelievable(container, i)))
      yield { origin: extents.origin(i), slot, endSlot, isSolid: extents === valid };
  }
}

/** Divides a stretch that runs through several sources, as in a file that was cut into parts. */
function bySource(
  { media, layout, valid }: Placement,
  { origin, slot, endSlot, isSolid }: SeenStretch,
): Fragment[] {
  const fragments: Fragment[] = [];
  const slotFrom = (address: number): number => Math.ceil((address - origin) / layout.blockSize);
  const last = Math.min(origin + endSlot * layout.blockSize, media.size);
  for (let start = origin + slot * layout.blockSize; start < last;) {
    const part = media.partAt(start);
    const end = Math.min(last, part.end);
    // A block that is cut off does not go on in the next source.
    if (slotFrom(start) < endSlot || valid.blockAt(start))
      fragments.push({
        origin,
        slot: slotFrom(start),
        endSlot: slotFrom(end),
        isSolid,
        part,
        start,
        end,
      });
    start = end;
  }
  return fragments;
}

/** In address order. They are made one by one, since there may be millions. */
export function* fragmentsOf(container: Container): Generator<Fragment> {
  const { placement, layout } = container;
  let open: SeenStretch | undefined;
  for (const next of seenStretches(container)) {
    if (open?.origin === next.origin) {
      const part = placement.media.partAt(open.origin + open.endSlot * layout.blockSize);
      if (!holdsSlots(placement, part, open.endSlot, next.slot)) {
        open.endSlot = Math.max(open.endSlot, next.endSlot);
        open.isSolid = false;
        continue;
      }
    }
    if (open) yield* bySource(placement, open);
    open = next;
  }
  if (open) yield* bySource(placement, open);
}

/** The parts of a stretch in which no valid block of the container lies, in order. */
export function* holesIn(
  { valid, layout, metadataSlots }: Placement,
  { origin, slot, endSlot }: Stretch,
): Generator<Stretch> {
  const addressOf = (each: number): number => origin + each * layout.blockSize;
  function* betweenCopies(from: number, to: number): Generator<Stretch> {
    if (from >= to) return;
    for (const copy of layout.metadataSlots()) {
      if (copy < from || copy >= to || !metadataSlots.has(addressOf(copy))) continue;
      if (from < copy) yield { origin, slot: from, endSlot: copy };
      from = copy + 1;
    }
    if (from < to) yield { origin, slot: from, endSlot: to };
  }
  let reached = slot;
  for (
    let i = valid.indexAfterAddress(addressOf(slot));
    valid.address(i) < addressOf(endSlot);
    i++
  ) {
    if (valid.origin(i) !== origin) continue;
    if (reached < valid.slot(i)) yield* betweenCopies(reached, valid.slot(i));
    reached = valid.endSlot(i);
  }
  if (reached < endSlot) yield* betweenCopies(reached, endSlot);
}
