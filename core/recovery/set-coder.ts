import type { ColumnErrors } from '../erasure/syndrome-decoder';
import { WindowBuffer } from '../erasure/window-buffer';
import { crcSyndrome, HEADER_SIZE, type Identity } from '../format/block';
import type { Layout } from '../format/layout';
import { SetWindow } from '../format/window';

/** The blocks of one set, by row; undefined where there is none. */
export type Rows = (Uint8Array | undefined)[];

export function presentRows(rows: Rows): number[] {
  const present: number[] = [];
  for (let row = 0; row < rows.length; row++) if (rows[row]) present.push(row);
  return present;
}

export function samePayload(a: Uint8Array, b: Uint8Array): boolean {
  for (let at = HEADER_SIZE; at < a.length; at++) if (a[at] !== b[at]) return false;
  return true;
}

/** Whether the CRC of `stored` would hold with the payload of `other`. */
export function crcFitsPayload(stored: Uint8Array, other: Uint8Array): boolean {
  const block = stored.slice();
  block.set(other.subarray(HEADER_SIZE), HEADER_SIZE);
  return crcSyndrome(block) === 0;
}

/** Parity arithmetic on one set at a time. A *codeword* is a whole set whose parity holds. */
export class SetCoder {
  private located?: { rows: Rows; errors: ColumnErrors };

  private constructor(
    private readonly buffer: WindowBuffer,
    readonly layout: Layout,
  ) {}

  static async create(identity: Identity, layout: Layout): Promise<SetCoder> {
    const buffer = await WindowBuffer.create(identity, layout, 1);
    buffer.moveTo(new SetWindow(layout, 0, 1, 1));
    return new SetCoder(buffer, layout);
  }

  /** The whole set that the first k present rows give. Only the payloads mean anything. */
  codeword(rows: Rows): Uint8Array[] {
    const basis = presentRows(rows).slice(0, this.layout.dataShards);
    const last = basis[basis.length - 1];
    this.load(rows);
    this.buffer.rebuild(
      0,
      [...rows.keys()].filter((row) => row > last || !rows[row]),
    );
    return rows.map((block, row) =>
      block && row <= last ? block : this.buffer.cells(row).slice(),
    );
  }

  /** The whole set, if every present row agrees with it. */
  agreedCodeword(rows: Rows): Uint8Array[] | undefined {
    const whole = this.codeword(rows);
    const agrees = (block: Uint8Array | undefined, row: number): boolean =>
      !block || block === whole[row] || samePayload(block, whole[row]);
    return rows.every(agrees) ? whole : undefined;
  }

  /** What a change to `row` is multiplied by in each row, while k - 1 others stay as they are. */
  factorsOf(row: number, unchanged: number[]): number[] {
    const { setSize, blockSize } = this.layout;
    const rows = Array.from({ length: setSize }, (_, other) =>
      other === row || unchanged.includes(other) ? new Uint8Array(blockSize) : undefined,
    );
    rows[row]![HEADER_SIZE] = 1;
    return this.codeword(rows).map((block) => block[HEADER_SIZE]);
  }

  /**
   * The wrong bytes in each column of the present rows, which must be more than k. Methods that ask
   * about the very same blocks in turn share one pass. The result is good until the next call.
   */
  locateErrors(rows: Rows): ColumnErrors {
    const { located } = this;
    if (located && rows.every((block, row) => block === located.rows[row])) return located.errors;
    this.load(rows);
    const errors = this.buffer.locateErrors(
      0,
      [...rows.keys()].filter((row) => !rows[row]),
    );
    this.located = { rows: [...rows], errors };
    return errors;
  }

  private load(rows: Rows): void {
    this.located = undefined;
    rows.forEach((block, row) => block && this.buffer.blocks.set(block, row * block.length));
    this.buffer.refreshSyndromes(0);
  }
}
