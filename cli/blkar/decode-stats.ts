/** blkar counts one way when it decodes to a file, and another when it decodes to stdout. */
import { type Container, type Range, RangeSet } from '../../core/common';
import { type Counts, countValid, total } from './tally';

function decodedKeys({ layout }: Container, processed: number, valid: Counts): object {
  return {
    numberOfBlocksProcessed: processed,
    numberOfBlocksDecodedMetadata: valid.metadata,
    numberOfBlocksDecodedData: valid.data,
    ...(layout.parityShards > 0 && { numberOfBlocksDecodedParity: valid.parity }),
  };
}

/** Every block in the range counts, and a gap counts as a failure. */
export function fileCounts(container: Container, range: Range): object {
  const processed = (range[1] - range[0]) / container.layout.blockSize;
  const valid = countValid(container, range);
  return {
    ...decodedKeys(container, processed, valid),
    numberOfBlocksFailedToDecode: Math.max(0, processed - total(valid)),
  };
}

/** The slots that it takes to reach the content's last byte, within the range if there is one. */
export function slotsStreamed(
  { layout, placement, health, contentSize, setCount }: Container,
  range?: Range,
): RangeSet {
  const unneeded = new RangeSet();
  for (let row = 0; row < layout.setSize && contentSize !== undefined && setCount > 0; row++) {
    const needed = row < layout.dataShards && !health.isPadding(setCount - 1, row);
    if (!needed) unneeded.add(layout.slotOf(layout.sequenceOf(setCount - 1, row)));
  }
  const [from, to] = range?.map((address) =>
    Math.ceil((address - placement.origin) / layout.blockSize),
  ) ?? [0, Infinity];
  return new RangeSet(health.used.without(unneeded).within(from, to));
}

/** The part of the content that those slots carry. */
export function contentIn({ layout }: Container, slots: RangeSet): Range {
  let [start, end] = [Infinity, 0];
  for (const slot of slots.values()) {
    const sequence = layout.sequenceAt(slot);
    if (layout.roleOf(sequence) !== 'data') continue;
    const offset = layout.contentOffset(layout.setOf(sequence), layout.rowOf(sequence));
    [start, end] = [Math.min(start, offset), Math.max(end, offset + layout.payloadSize)];
  }
  return [Math.min(start, end), end];
}

export function streamCounts(container: Container, slots: RangeSet): object {
  const { layout, placement } = container;
  const absent = slots.without(placement.found);
  const failed = layout.countRoles(absent);
  return {
    ...decodedKeys(container, slots.size, layout.countRoles(slots.without(absent))),
    numberOfBlocksFailedToDecodeMetadata: failed.metadata,
    numberOfBlocksFailedToDecodeData: failed.data,
    ...(layout.parityShards > 0 && { numberOfBlocksFailedToDecodeParity: failed.parity }),
  };
}
