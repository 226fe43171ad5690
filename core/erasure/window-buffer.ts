import { HEADER_SIZE, type Identity, makeHeader } from '../format/block';
import type { Layout } from '../format/layout';
import { type SetWindow, windowsOver } from '../format/window';
import { Workspace } from '../kernel/workspace';
import { createBuffers } from '../pipeline';
import { upTo } from '../ranges';
import { defaultBackend, loadBackend } from './backends/backend';
import type { Coder } from './backends/coder';
import { vandermonde } from './codes/vandermonde';

/** Large enough for efficient I/O, small enough to stay in cache. */
const WINDOW_BYTES = 1 << 20;
/** A window grows up to this to hold more of a group, since each row of it is one read. */
const WIDE_WINDOW_BYTES = 8 << 20;
/** A read that is shorter than this costs more in calls than in bytes. */
const EFFICIENT_ROW_BYTES = 64 << 10;

function setsPerWindow({ setSize, blockSize, groupWidth }: Layout): number {
  const setBytes = setSize * blockSize;
  const wide = Math.min(groupWidth, EFFICIENT_ROW_BYTES / blockSize, WIDE_WINDOW_BYTES / setBytes);
  return Math.floor(Math.max(WINDOW_BYTES / setBytes, wide));
}

/**
 * The blocks of one window of sets in kernel memory, and the bulk work on them: CRCs, parity, and the
 * moves between blocks and content. A *cell* is the room for one block, in the order of the slots.
 */
export class WindowBuffer {
  /** One block for each cell of the window. */
  readonly blocks: Uint8Array;
  readonly sequences: Uint32Array;
  /** The data payloads in content order: read by `scatter`, written by `gather`. */
  readonly content: Uint8Array;
  /** After `check`: 1 for each cell that does not hold its valid block. */
  readonly failures: Uint8Array;
  private readonly header: Uint8Array;
  private readonly scratch: Uint8Array;
  private readonly dataRows: number[];
  private readonly parityRows: number[];
  private coder!: Coder;
  window!: SetWindow;

  private constructor(
    private readonly workspace: Workspace,
    readonly layout: Layout,
    readonly maxSets: number,
  ) {
    const cells = maxSets * layout.setSize;
    this.blocks = workspace.allocate(cells * layout.blockSize);
    this.content = workspace.allocate(maxSets * layout.setContent);
    this.scratch = workspace.allocate(maxSets * layout.parityShards * layout.blockSize);
    this.sequences = workspace.allocateWords(cells);
    this.failures = workspace.allocate(cells);
    this.header = workspace.allocate(HEADER_SIZE);
    this.dataRows = upTo(layout.dataShards);
    this.parityRows = upTo(layout.parityShards, layout.dataShards);
  }

  /** `sets` is the size of the job, so that a small one takes little memory. */
  static async create(identity: Identity, layout: Layout, sets: number): Promise<WindowBuffer> {
    const setBytes = layout.setSize * layout.blockSize;
    const maxSets = Math.max(1, Math.min(sets, setsPerWindow(layout)));
    // Besides its block and its share of the content or the scratch, a cell has a number and a flag.
    const workspace = Workspace.create(maxSets * (2 * setBytes + 5 * layout.setSize));
    const buffer = new WindowBuffer(workspace, layout, maxSets);
    buffer.coder = (await loadBackend(defaultBackend))(
      workspace,
      vandermonde(layout.dataShards, layout.parityShards),
    );
    buffer.header.set(makeHeader(identity, 0));
    return buffer;
  }

  /** As many buffers as a job of `sets` can keep busy. */
  static forPipeline(identity: Identity, layout: Layout, sets: number): Promise<WindowBuffer[]> {
    const count = Math.ceil(sets / setsPerWindow(layout));
    return createBuffers(count, () => WindowBuffer.create(identity, layout, sets));
  }

  windows(from: number, to: number): Generator<SetWindow> {
    return windowsOver(this.layout, from, to, this.maxSets);
  }

  /** Makes `window` the one that the other methods work on. The bytes are left as they are. */
  moveTo(window: SetWindow): void {
    this.window = window;
    const { setSize } = this.layout;
    for (let set = window.firstSet, cell = 0; cell < window.cells; set += window.width) {
      for (let row = 0; row < setSize; row++) {
        const first = this.layout.sequenceOf(set, row);
        for (let i = 0; i < window.width; i++) this.sequences[cell++] = first + i * setSize;
      }
    }
  }

  cells(first: number, count = 1): Uint8Array {
    const { blockSize } = this.layout;
    return this.blocks.subarray(first * blockSize, (first + count) * blockSize);
  }

  block(set: number, row: number): Uint8Array {
    return this.cells(this.window.cellOf(set, row));
  }

  /** Copies in the blocks, and their failures, of the sets that another buffer holds. */
  copyFrom(other: WindowBuffer): void {
    const { firstSet, sets } = other.window;
    for (let set = firstSet; set < firstSet + sets; set++) {
      for (let row = 0; row < this.layout.setSize; row++) {
        const [from, to] = [other.window.cellOf(set, row), this.window.cellOf(set, row)];
        this.blocks.set(other.cells(from), to * this.layout.blockSize);
        this.failures[to] = other.failures[from];
      }
    }
  }

  /** Copies content, from that offset on, into the payloads of the data cells. */
  scatter(contentOffset = 0): void {
    this.copyPayloads(true, contentOffset);
  }

  /** Copies the payloads of the data cells into `content`. */
  gather(): void {
    this.copyPayloads(false);
  }

  /** Overwrites the parity cells, headers included: seal them afterwards. */
  computeParity(): void {
    this.forEachParity((set) => this.parityRows.map((row) => this.address(set, row)));
  }

  /** The sets whose parity cells are not what their data cells give. */
  setsFailingParity(): Set<number> {
    const { blockSize } = this.layout;
    const { width } = this.window;
    const failing = new Set<number>();
    const expected = this.parityRows.map((_, i) => this.scratch.byteOffset + i * width * blockSize);
    this.forEachParity(
      () => expected,
      (first) =>
        this.parityRows.forEach((row, i) => {
          const stored = this.address(first, row);
          for (let column = 0, at = 0; column < width; column++, at += blockSize) {
            if (!this.samePayload(stored + at, expected[i] + at)) failing.add(first + column);
          }
        }),
    );
    return failing;
  }

  /**
   * Overwrites the payloads and headers of `absent` rows, at most m of them, from the first k
   * others. Returns whether the remaining rows agree.
   */
  reconstruct(set: number, absent: number[]): boolean {
    const { dataShards, setSize, blockSize } = this.layout;
    const known: number[] = [];
    const spare: number[] = [];
    for (let row = 0; row < setSize; row++) {
      if (!absent.includes(row)) (known.length < dataShards ? known : spare).push(row);
    }
    if (known.length === setSize) return true;
    const at = (row: number): number => this.address(set, row);
    const expected = spare.map((_, i) => this.scratch.byteOffset + i * blockSize);
    const derive = this.coder.derivation(known, [...absent, ...spare]);
    derive(known.map(at), [...absent.map(at), ...expected], blockSize);
    return spare.every((row, i) => this.samePayload(at(row), expected[i]));
  }

  /** Writes the header and CRC of some cells, by default of all. */
  seal(first = 0, count: number = this.window.cells): void {
    const { blocks, header, sequences, layout } = this;
    this.workspace.kernel.sealBlocks(
      blocks.byteOffset + first * layout.blockSize,
      count,
      layout.blockSize,
      header.byteOffset,
      sequences.byteOffset + first * sequences.BYTES_PER_ELEMENT,
    );
  }

  /** Checks each cell's header and CRC, and fills `failures`. */
  check(): void {
    this.workspace.kernel.checkBlocks(
      this.blocks.byteOffset,
      this.window.cells,
      this.layout.blockSize,
      this.header.byteOffset,
      this.sequences.byteOffset,
      this.failures.byteOffset,
    );
  }

  private address(set: number, row: number): number {
    return this.blocks.byteOffset + this.window.cellOf(set, row) * this.layout.blockSize;
  }

  private samePayload(a: number, b: number): boolean {
    return this.workspace.kernel.samePayload(a, b, this.layout.blockSize) !== 0;
  }

  /** A row of a group is contiguous, so it is one shard; its headers just ride along. */
  private forEachParity(outputs: (set: number) => number[], done?: (set: number) => void): void {
    if (this.parityRows.length === 0) return;
    const { firstSet, sets, width } = this.window;
    const derive = this.coder.derivation(this.dataRows, this.parityRows);
    for (let set = firstSet; set < firstSet + sets; set += width) {
      const inputs = this.dataRows.map((row) => this.address(set, row));
      derive(inputs, outputs(set), width * this.layout.blockSize);
      done?.(set);
    }
  }

  private copyPayloads(intoBlocks: boolean, contentOffset = 0): void {
    const { dataShards, payloadSize, blockSize, setContent } = this.layout;
    const { firstSet, sets, width } = this.window;
    const { kernel } = this.workspace;
    const rowStride = width * blockSize;
    for (let i = 0; i < sets; i++) {
      const payload = this.address(firstSet + i, 0) + HEADER_SIZE;
      const content = this.content.byteOffset + contentOffset + i * setContent;
      if (intoBlocks)
        kernel.copyStrided(payload, rowStride, content, payloadSize, payloadSize, dataShards);
      else kernel.copyStrided(content, payloadSize, payload, rowStride, payloadSize, dataShards);
    }
  }
}
