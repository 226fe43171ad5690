import { RangeSet } from '../ranges';
import { Extents } from './extents';

/** Further copies of one block are not kept. */
const MAX_COPIES = 8;

/**
 * Finds extents by slot. They are sorted into layers without overlaps: the first layer has one
 * copy of every slot, the second has second copies, and so on.
 */
export class SlotIndex {
  readonly layers: Extents[] = [];

  constructor(extents: Extents, keep: (index: number) => boolean = () => true) {
    const { slots, blockSize } = extents;
    const order = new Uint32Array(slots.length)
      .map((_, i) => i)
      .filter(keep)
      .sort((a, b) => slots[a] - slots[b]);
    for (const index of order) {
      const start = slots[index];
      let end = extents.endSlot(index);
      for (let depth = 0; depth < MAX_COPIES && start < end; depth++) {
        const layer = (this.layers[depth] ??= new Extents(blockSize));
        const from = layer.length ? Math.max(start, layer.endSlot(layer.length - 1)) : start;
        if (from >= end) continue;
        layer.add(extents.origin(index) + from * blockSize, from, end - from);
        end = from;
      }
    }
  }

  slotsWithCopies(copies: number): RangeSet {
    const slots = new RangeSet();
    const layer = this.layers.at(copies - 1);
    layer?.slots.forEach((slot, index) => slots.add(slot, layer.endSlot(index)));
    return slots;
  }

  addressesOf(slot: number): number[] {
    const addresses: number[] = [];
    for (const layer of this.layers) {
      const index = layer.indexAfterSlot(slot);
      if (!(layer.slots[index] <= slot)) break;
      addresses.push(layer.origin(index) + slot * layer.blockSize);
    }
    return addresses;
  }

  /** Where `slot` would lie, going by the extents just before and after it. */
  addressesBeside(slot: number): number[] {
    return this.layers.flatMap((layer) => {
      const next = layer.indexAfterSlot(slot);
      if (layer.slots[next] <= slot) return [];
      return [next - 1, next]
        .filter((index) => index >= 0 && index < layer.length)
        .map((index) => layer.origin(index) + slot * layer.blockSize);
    });
  }
}
