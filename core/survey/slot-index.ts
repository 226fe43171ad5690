import { RangeSet } from '../ranges';
import { Extents } from './extents';

/** Further copies of one block are not kept. */
const MAX_COPIES = 8;

/** A radix sort, since sorting with a comparator copies the whole list onto the heap, twice. */
function sortedIndices(keys: Float64Array, keep: (index: number) => boolean): Uint32Array {
  const radix = keys.length > 1000 ? 4096 : 16;
  let order = new Uint32Array(keys.length);
  let [count, highest] = [0, 0];
  for (let index = 0; index < keys.length; index++) {
    if (!keep(index)) continue;
    order[count++] = index;
    highest = Math.max(highest, keys[index]);
  }
  order = order.subarray(0, count);
  let sorted = new Uint32Array(count);
  for (let unit = 1; unit <= highest; unit *= radix) {
    const digit = (index: number): number => Math.floor(keys[index] / unit) % radix;
    const places = new Uint32Array(radix + 1);
    for (const index of order) places[digit(index) + 1]++;
    for (let value = 1; value < radix; value++) places[value] += places[value - 1];
    for (const index of order) sorted[places[digit(index)]++] = index;
    [order, sorted] = [sorted, order];
  }
  return order;
}

/**
 * Finds extents by slot. They are sorted into layers without overlaps: the first layer has one
 * copy of every slot, the second has second copies, and so on.
 */
export class SlotIndex {
  readonly layers: Extents[] = [];

  constructor(extents: Extents, keep: (index: number) => boolean = () => true) {
    const { slots, blockSize } = extents;
    const order = sortedIndices(slots, keep);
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
