import { NumberList } from '../basics/number-list';
import { firstIndex } from '../basics/ranges';

/**
 * Runs of blocks that are consecutive both in the sources and in the container's slots. Every
 * number of an extent that is not there is NaN.
 */
export class Extents {
  private readonly addresses = new NumberList();
  private readonly slots = new NumberList();
  private readonly counts = new NumberList();
  blockCount = 0;

  constructor(readonly blockSize: number) {}

  get length(): number {
    return this.slots.length;
  }

  address(index: number): number {
    return this.addresses.at(index);
  }

  slot(index: number): number {
    return this.slots.at(index);
  }

  count(index: number): number {
    return this.counts.at(index);
  }

  /** Where slot 0 would be, if the whole container lay as this extent does. */
  origin(index: number): number {
    return this.address(index) - this.slot(index) * this.blockSize;
  }

  endSlot(index: number): number {
    return this.slot(index) + this.count(index);
  }

  endAddress(index: number): number {
    return this.address(index) + this.count(index) * this.blockSize;
  }

  /** How many extents `holds` is true of. */
  tally(holds: (index: number) => boolean): number {
    let count = 0;
    for (let index = 0; index < this.length; index++) if (holds(index)) count++;
    return count;
  }

  /** Joins the last extent if it continues it; with `bridge`, even across a hole. */
  add(address: number, slot: number, count: number, bridge = false): void {
    const last = this.length - 1;
    const inLine = address - slot * this.blockSize === this.origin(last);
    if (inLine && (bridge || slot === this.endSlot(last))) {
      const grown = Math.max(0, slot + count - this.endSlot(last));
      this.counts.replace(last, last + 1, this.count(last) + grown);
      this.blockCount += grown;
    } else {
      this.addresses.push(address);
      this.slots.push(slot);
      this.counts.push(count);
      this.blockCount += count;
    }
  }

  /** For extents in address order: the first that ends after `address`, else `length`. */
  indexAfterAddress(address: number): number {
    return firstIndex(this.length, (i) => this.endAddress(i) > address);
  }

  /** For extents in address order: the first with a block that starts at `address` or later. */
  indexStartingFrom(address: number): number {
    return this.indexAfterAddress(address + this.blockSize - 1);
  }

  /** For extents in slot order: the first that ends after `slot`, else `length`. */
  indexAfterSlot(slot: number): number {
    return firstIndex(this.length, (i) => this.endSlot(i) > slot);
  }

  /** For extents in address order: the block that covers `address`. */
  blockAt(address: number): { address: number; slot: number } | undefined {
    const index = this.indexAfterAddress(address);
    if (!(this.address(index) <= address)) return undefined;
    const skipped = Math.floor((address - this.address(index)) / this.blockSize);
    return {
      address: this.address(index) + skipped * this.blockSize,
      slot: this.slot(index) + skipped,
    };
  }
}
