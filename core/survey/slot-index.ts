import { RangeSet, upTo } from '../basics/ranges';
import { Extents } from './extents';

/** Further copies of one block are not kept. */
const MAX_COPIES = 8;

/** A long list is sorted in this many slices, so that sorting takes next to no memory. */
const SLICES = 32;
const SLICED_FROM = 1 << 16;
/** The slices are cut by a sample, with this many extents for each. */
const SAMPLES_PER_SLICE = 32;

/** Slots that cut the extents into slices of about one size. The last is Infinity. */
function sliceEnds(extents: Extents): number[] {
  if (extents.length < SLICED_FROM) return [Infinity];
  const stride = extents.length / (SLICES * SAMPLES_PER_SLICE);
  const sample = upTo(SLICES * SAMPLES_PER_SLICE).map((i) => extents.slot(Math.floor(i * stride)));
  sample.sort((a, b) => a - b);
  return [...upTo(SLICES - 1, 1).map((slice) => sample[slice * SAMPLES_PER_SLICE]), Infinity];
}

function doubled(list: Uint32Array): Uint32Array<ArrayBuffer> {
  const longer = new Uint32Array(2 * list.length);
  longer.set(list);
  return longer;
}

/** Visits the extents that are to be kept, in the order of their slots. */
function visitBySlot(
  extents: Extents,
  keep: (index: number) => boolean,
  visit: (index: number) => void,
): void {
  // One array serves every slice, since garbage of that size would pile up.
  let slice = new Uint32Array(Math.min(extents.length, SLICED_FROM));
  let start = 0;
  for (const end of sliceEnds(extents)) {
    let count = 0;
    for (let index = 0; index < extents.length; index++) {
      const slot = extents.slot(index);
      if (slot < start || slot >= end || !keep(index)) continue;
      if (count === slice.length) slice = doubled(slice);
      slice[count++] = index;
    }
    const sorted = slice.subarray(0, count).sort((a, b) => extents.slot(a) - extents.slot(b));
    for (const index of sorted) visit(index);
    start = end;
  }
}

/**
 * Finds extents by slot. They are sorted into layers without overlaps: the first layer has one
 * copy of every slot, the second has second copies, and so on.
 */
export class SlotIndex {
  readonly layers: Extents[] = [];

  constructor(extents: Extents, keep: (index: number) => boolean = () => true) {
    const { blockSize } = extents;
    visitBySlot(extents, keep, (index) => {
      const start = extents.slot(index);
      let end = extents.endSlot(index);
      for (let depth = 0; depth < MAX_COPIES && start < end; depth++) {
        const layer = (this.layers[depth] ??= new Extents(blockSize));
        const from = layer.length ? Math.max(start, layer.endSlot(layer.length - 1)) : start;
        if (from >= end) continue;
        layer.add(extents.origin(index) + from * blockSize, from, end - from);
        end = from;
      }
    });
  }

  /** The slots that have at least so many copies. */
  slotsWithCopies(copies: number): RangeSet {
    const slots = new RangeSet();
    const layer = this.layers.at(copies - 1);
    for (let i = 0; layer && i < layer.length; i++) slots.add(layer.slot(i), layer.endSlot(i));
    return slots;
  }

  addressesOf(slot: number): number[] {
    const addresses: number[] = [];
    for (const layer of this.layers) {
      const index = layer.indexAfterSlot(slot);
      if (!(layer.slot(index) <= slot)) break;
      addresses.push(layer.origin(index) + slot * layer.blockSize);
    }
    return addresses;
  }

  /** Where `slot` would lie, going by the extents just before and after it. */
  addressesBeside(slot: number): number[] {
    return this.layers.flatMap((layer) => {
      const next = layer.indexAfterSlot(slot);
      if (layer.slot(next) <= slot) return [];
      return [next - 1, next]
        .filter((index) => index >= 0 && index < layer.length)
        .map((index) => layer.origin(index) + slot * layer.blockSize);
    });
  }
}
