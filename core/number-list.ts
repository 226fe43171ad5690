const NONE = new Float64Array(0);

/**
 * A growing list of numbers outside the garbage-collected heap, whose limits scale with what it
 * holds. An index of millions of blocks then takes its own size in memory, not several times that.
 */
export class NumberList {
  /** Longer than the list. Only the first `length` count. */
  store: Float64Array = NONE;
  length = 0;
  private view: Float64Array = NONE;

  /** Exactly the list, so that an index past its end gives undefined. */
  get items(): Float64Array {
    if (this.view.length !== this.length) this.view = this.store.subarray(0, this.length);
    return this.view;
  }

  /** Puts `value` in place of the items `[from, to)`. */
  replace(from: number, to: number, value: number): void {
    const length = this.length + 1 - (to - from);
    if (length > this.store.length) {
      const grown = new Float64Array(Math.max(8, 2 * this.length));
      grown.set(this.store);
      [this.store, this.view] = [grown, NONE];
    }
    if (length !== this.length && to < this.length)
      this.store.copyWithin(from + 1, to, this.length);
    this.store[from] = value;
    this.length = length;
  }

  push(value: number): void {
    this.replace(this.length, this.length, value);
  }
}
