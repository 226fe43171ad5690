/** A sort as blkar counts it. */
import { type Container, Layout, type Range, sameBytes } from '../../core/common';
import { type Counts, countValid } from './tally';

/** The valid blocks of the range that already lie where the output puts them. */
export async function countInOrder(
  container: Container,
  output: Layout,
  range: Range,
  hasMetadata: boolean,
): Promise<Counts> {
  const { layout, placement, metadata } = container;
  const { valid } = placement;
  const { blockSize } = layout;
  const origin = range[0] % blockSize;
  const counts = output.equals(layout)
    ? countValid(container, range, (its) => its === origin)
    : { data: 0, parity: 0, metadata: 0 };
  for (let i = 0; i < valid.length && !output.equals(layout); i++) {
    for (let slot = valid.slot(i); slot < valid.endSlot(i); slot++) {
      const sequence = layout.sequenceAt(slot);
      if (valid.origin(i) + slot * blockSize === origin + output.slotOf(sequence) * blockSize)
        counts[layout.roleOf(sequence)]++;
    }
  }
  counts.metadata = 0;
  if (!hasMetadata) return counts;
  for (const slot of output.metadataSlots()) {
    const block = await container.reader.block(range[0] + slot * blockSize);
    if (sameBytes(block, metadata!.block)) counts.metadata++;
  }
  return counts;
}

export function sortStats(output: Layout, valid: Counts, same: Counts): object {
  const order = (role: keyof Counts, name: string, all: number): object => ({
    [`numberOfBlocksInSameOrder${name}`]: same[role],
    [`numberOfBlocksInDiffOrder${name}`]: all - same[role],
  });
  return {
    numberOfBlocksSortedMetadata: valid.metadata,
    numberOfBlocksSortedData: valid.data,
    ...order('metadata', 'Metadata', valid.metadata > 0 ? output.metadataCopies : 0),
    ...order('data', 'Data', valid.data),
    ...(output.parityShards > 0 && {
      numberOfBlocksSortedParity: valid.parity,
      ...order('parity', 'Parity', valid.parity),
    }),
  };
}
