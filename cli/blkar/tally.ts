/** blkar's counts, read off the survey. */
import {
  checkpoint,
  type Container,
  isBlank,
  type Range,
  RangeSet,
  type Role,
  type Task,
} from '../../core/common';

export type Counts = Record<Role, number>;

export function total({ metadata, data, parity }: Counts): number {
  return metadata + data + parity;
}

/** The valid blocks that lie in `range`. `inLine` keeps those whose origin it accepts. */
export function countValid(
  { placement, layout }: Container,
  [start, end]: Range,
  inLine: (origin: number) => boolean = () => true,
): Counts {
  const { valid, metadataAddresses } = placement;
  function* slots(): Generator<Range> {
    for (let i = valid.indexAfterAddress(start); valid.address(i) < end; i++) {
      const slotAt = (address: number): number =>
        Math.ceil((address - valid.origin(i)) / layout.blockSize);
      if (inLine(valid.origin(i)))
        yield [Math.max(valid.slot(i), slotAt(start)), Math.min(valid.endSlot(i), slotAt(end))];
    }
  }
  const metadata = metadataAddresses.filter((address) => address >= start && address < end).length;
  return { ...layout.countRoles(slots()), metadata };
}

/**
 * The blocks of `range` that are not valid, numbered from its start: the blank ones and the rest. One
 * that could not be read, or was not kept from a stream, only reads as zeros and is among the rest.
 */
export async function surveyFailures(
  { placement, layout, reader }: Container,
  [start, end]: Range,
  task: Task,
): Promise<{ blank: RangeSet; spoiled: RangeSet }> {
  const { valid, metadataSlots } = placement;
  const { blockSize } = layout;
  const covered = new RangeSet();
  for (let i = 0; i < valid.length; i++) {
    const [from, to] = [valid.address(i), valid.endAddress(i)].map((address) =>
      Math.ceil((address - start) / blockSize),
    );
    covered.add(from, to);
  }
  const [blank, spoiled] = [new RangeSet(), new RangeSet()];
  const unallocated = new RangeSet();
  for (const [from, to] of reader.media.unallocated(start, end))
    unallocated.add(Math.ceil((from - start) / blockSize), Math.floor((to - start) / blockSize));
  const buffer = new Uint8Array(1 << 20);
  for (const [from, to] of covered.union(unallocated).holes(0, (end - start) / blockSize)) {
    for (let first = from; first < to; first += buffer.length / blockSize) {
      const bytes = buffer.subarray(0, (to - first) * blockSize);
      await reader.media.read(start + first * blockSize, bytes);
      for (let at = 0, index = first; at < bytes.length; at += blockSize, index++) {
        if (metadataSlots.has(start + index * blockSize)) continue;
        (isBlank(bytes.subarray(at, at + blockSize)) ? blank : spoiled).add(index);
      }
      await checkpoint(task);
    }
  }
  const zeros = blank.union(unallocated.without(covered));
  const unknown = new RangeSet();
  const standIns = new RangeSet(reader.media.notKept(start, end)).union(reader.media.unreadable);
  for (const [from, to] of standIns.within(start, end))
    unknown.add(Math.floor((from - start) / blockSize), Math.ceil((to - start) / blockSize));
  return { blank: zeros.without(unknown), spoiled: spoiled.union(zeros.intersection(unknown)) };
}
