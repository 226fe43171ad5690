/**
 * What a later read finds otherwise than the survey did. A drive may fail between the two, and a survey
 * may only have assumed its blocks. Either way, the container is then described as that read found it.
 */
import { sameBytes } from '../basics/bytes';
import { type Range, RangeCollector } from '../basics/ranges';
import { WindowBuffer } from '../erasure/window-buffer';
import { isValidBlockOf } from '../format/block';
import type { Container } from './container';
import { Extents } from './extents';
import { FoundBlocks } from './found-blocks';
import { Health } from './health';
import { Placement } from './placement';

type Blocks = Pick<FoundBlocks, 'valid' | 'damaged' | 'variants' | 'damagedMetadata'>;

/** The same container, in the same place, with other blocks found of it. */
export function withBlocks(container: Container, blocks: Blocks): Container {
  const found = new FoundBlocks(container, container.reader.media);
  Object.assign(found, blocks, { layout: container.layout });
  const placement = new Placement(found, undefined, container.placement.origin);
  const health = new Health(placement, container);
  return { ...container, metadataVariants: blocks.variants, placement, health };
}

/** Whether the slot of a metadata copy that the survey missed holds a valid block now. */
export async function mayHaveGainedMetadata(container: Container): Promise<boolean> {
  const { reader, layout, placement, health } = container;
  for (const slot of layout.metadataSlots().filter((its) => health.missing.has(its)))
    if (isValidBlockOf(container, await reader.block(placement.slotAddress(slot)))) return true;
  return false;
}

/** Reads each valid metadata copy again, and says whether all are as the survey found them. */
export async function hasSameMetadata({ metadataVariants, reader }: Container): Promise<boolean> {
  for (const { block, addresses } of metadataVariants)
    for (const address of addresses)
      if (!sameBytes(await reader.block(address), block)) return false;
  return true;
}

export class Changes {
  /** Whether a block that the survey found valid has failed its check. */
  hasLosses = false;
  /** Whether a block that the survey did not find has passed it. */
  hasGains = false;
  /** The addresses of the blocks that have failed, and of those among them that keep their header. */
  private readonly failed = new RangeCollector();
  private readonly damaged = new RangeCollector();

  constructor(private readonly container: Container) {}

  get any(): boolean {
    return this.hasLosses || this.hasGains;
  }

  /** Takes a window that has just been read and checked. */
  note(buffer: WindowBuffer): void {
    const { layout, placement, health } = this.container;
    for (const cell of buffer.failedCells()) {
      const slot = layout.slotOf(buffer.sequences[cell]);
      if (!placement.found.has(slot)) continue;
      const [address] = placement.validAddresses(slot);
      this.hasLosses = true;
      this.failed.add(address, address + layout.blockSize);
      if (buffer.headerDistance(cell) === 0) this.damaged.add(address, address + layout.blockSize);
    }
    for (const [cell] of buffer.window.cellsOf(health.missing))
      this.hasGains ||= !buffer.failures[cell];
  }

  /** Takes a slot of which every copy has just been read, and none was valid. */
  noteGone(slot: number): void {
    const { layout, placement } = this.container;
    for (const address of placement.validAddresses(slot))
      this.failed.add(address, address + layout.blockSize);
  }

  /** The container without the blocks that have failed. One that has failed only once stays missing. */
  applied(): Container {
    const { container } = this;
    if (!this.hasLosses) return container;
    const { valid: before, damaged: known, damagedMetadata } = container.placement;
    const { blockSize } = container.layout;
    const [failed, withHeader] = [this.failed.toSet(), this.damaged.toSet()];
    const [valid, damaged] = [new Extents(blockSize), new Extents(blockSize)];
    let next = 0;
    const keepKnownUpTo = (address: number): void => {
      for (; known.address(next) < address; next++)
        damaged.add(known.address(next), known.slot(next), known.count(next));
    };
    for (let i = 0; i < before.length; i++) {
      const add = (to: Extents, [start, end]: Range): void =>
        to.add(start, (start - before.origin(i)) / blockSize, (end - start) / blockSize);
      const extent: Range = [before.address(i), before.endAddress(i)];
      for (const run of failed.holes(...extent)) add(valid, run);
      for (const run of withHeader.within(...extent)) {
        keepKnownUpTo(run[0]);
        add(damaged, run);
      }
    }
    keepKnownUpTo(Infinity);
    const variants = container.metadataVariants;
    return withBlocks(container, { valid, damaged, variants, damagedMetadata });
  }
}
