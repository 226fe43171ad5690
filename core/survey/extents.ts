import { NumberList } from '../number-list';
import { firstIndex } from '../ranges';

/** Runs of blocks that are consecutive both in the sources and in the container's slots. */
export class Extents {
  private readonly addressList = new NumberList();
  private readonly slotList = new NumberList();
  private readonly countList = new NumberList();
  blockCount = 0;

  constructor(readonly blockSize: number) {}

  get length(): number {
    return this.slotList.length;
  }

  get addresses(): Float64Array {
    return this.addressList.items;
  }

  get slots(): Float64Array {
    return this.slotList.items;
  }

  get counts(): Float64Array {
    return this.countList.items;
  }

  /** Where slot 0 would be, if the whole container lay as this extent does. NaN if there is none. */
  origin(index: number): number {
    if (index < 0 || index >= this.length) return NaN;
    return this.addressList.store[index] - this.slotList.store[index] * this.blockSize;
  }

  endSlot(index: number): number {
    return this.slotList.store[index] + this.countList.store[index];
  }

  endAddress(index: number): number {
    return this.addressList.store[index] + this.countList.store[index] * this.blockSize;
  }

  /** Joins the last extent if it continues it; with `bridge`, even across a hole. */
  add(address: number, slot: number, count: number, bridge = false): void {
    const last = this.length - 1;
    const inLine = address - slot * this.blockSize === this.origin(last);
    if (inLine && (bridge || slot === this.endSlot(last))) {
      const grown = Math.max(0, slot + count - this.endSlot(last));
      this.countList.store[last] += grown;
      this.blockCount += grown;
    } else {
      this.addressList.push(address);
      this.slotList.push(slot);
      this.countList.push(count);
      this.blockCount += count;
    }
  }

  /** For extents in address order: the first that ends after `address`, else `length`. */
  indexAfterAddress(address: number): number {
    return firstIndex(this.length, (i) => this.endAddress(i) > address);
  }

  /** For extents in slot order: the first that ends after `slot`, else `length`. */
  indexAfterSlot(slot: number): number {
    return firstIndex(this.length, (i) => this.endSlot(i) > slot);
  }

  /** For extents in address order: the block that covers `address`. */
  blockAt(address: number): { address: number; slot: number } | undefined {
    const index = this.indexAfterAddress(address);
    if (!(this.addresses[index] <= address)) return undefined;
    const skipped = Math.floor((address - this.addresses[index]) / this.blockSize);
    return {
      address: this.addresses[index] + skipped * this.blockSize,
      slot: this.slots[index] + skipped,
    };
  }
}
