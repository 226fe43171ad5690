import { createBuffers } from '../basics/pipeline';
import { upTo } from '../basics/ranges';
import { CRC_AT, HEADER_SIZE, type Identity, makeHeader } from '../format/block';
import type { Layout } from '../format/layout';
import { type SetWindow, windowsOver } from '../format/window';
import { Workspace } from '../kernel/workspace';
import { defaultBackend, loadBackend } from './backends/backend';
import type { Derivation } from './backends/coder';
import { vandermonde } from './codes/vandermonde';
import { type ColumnErrors, type Strided, SyndromeDecoder } from './syndrome-decoder';

/** Large enough for efficient I/O, small enough to stay in cache. */
const WINDOW_BYTES = 1 << 20;
/** A window grows up to this to hold more of a group, since each row of it is one read. */
const WIDE_WINDOW_BYTES = 8 << 20;
/** The windows of a pipeline hold at most this together. */
const PIPELINE_BYTES = 2 * WIDE_WINDOW_BYTES;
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
  /** For each group of the window, laid out like its parity cells. */
  private readonly syndromes: Uint8Array;
  /** 1 for each set whose syndromes are not all zero. */
  private readonly unsound: Uint8Array;
  private readonly dataRows: number[];
  private readonly parityRows: number[];
  private readonly decoder: SyndromeDecoder;
  private deriveParity!: Derivation;
  window!: SetWindow;

  private constructor(
    private readonly workspace: Workspace,
    readonly layout: Layout,
    readonly maxSets: number,
  ) {
    const cells = maxSets * layout.setSize;
    this.blocks = workspace.allocate(cells * layout.blockSize);
    this.content = workspace.allocate(maxSets * layout.setContent);
    this.syndromes = workspace.allocate(maxSets * layout.parityShards * layout.blockSize);
    this.unsound = workspace.allocate(maxSets);
    this.decoder = new SyndromeDecoder(workspace, layout);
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
    // Besides its block and its share of the content or the syndromes, a cell has a number and flags.
    const size = maxSets * (2 * setBytes + 6 * layout.setSize) + SyndromeDecoder.bytesFor(layout);
    const workspace = Workspace.create(size);
    const buffer = new WindowBuffer(workspace, layout, maxSets);
    const code = vandermonde(layout.dataShards, layout.parityShards);
    const coder = (await loadBackend(defaultBackend))(workspace, code);
    buffer.deriveParity = coder.derivation(buffer.dataRows, buffer.parityRows);
    buffer.header.set(makeHeader(identity, 0));
    return buffer;
  }

  /** As many buffers as a job of `sets` can keep busy. */
  static forPipeline(identity: Identity, layout: Layout, sets: number): Promise<WindowBuffer[]> {
    const perWindow = setsPerWindow(layout);
    const affordable = PIPELINE_BYTES / (perWindow * layout.setSize * layout.blockSize);
    const count = Math.min(Math.ceil(sets / perWindow), Math.floor(affordable));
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

  /** After `gather`: the sum modulo 2^52 of a hash of the content of each of the sets `[from, to)`. */
  fingerprint(from: number, to: number): number {
    const { setContent } = this.layout;
    const first = this.content.byteOffset + (from - this.window.firstSet) * setContent;
    return this.workspace.kernel.fingerprint(first, setContent, from, to - from);
  }

  /** The cells that failed the last `check`, in order. */
  *failedCells(): Generator<number> {
    const flags = this.failures.subarray(0, this.window.cells);
    for (let cell = flags.indexOf(1); cell >= 0; cell = flags.indexOf(1, cell + 1)) yield cell;
  }

  /** Overwrites the parity cells, headers included: seal them afterwards. */
  computeParity(): void {
    const { firstSet, sets, width } = this.window;
    for (let set = firstSet; set < firstSet + sets; set += width)
      this.writeParity(set, width, this.address(set, this.layout.dataShards));
  }

  /** Works out the syndromes of every set, and returns the sets whose parity fails. */
  computeSyndromes(): number[] {
    const { firstSet, sets, width } = this.window;
    const { dataShards, parityShards, blockSize } = this.layout;
    const failing: number[] = [];
    if (parityShards === 0) return failing;
    for (let set = firstSet; set < firstSet + sets; set += width) {
      const { address } = this.syndromesOf(set);
      this.writeParity(set, width, address);
      const [stored, flags] = [
        this.address(set, dataShards),
        this.unsound.byteOffset + set - firstSet,
      ];
      this.workspace.kernel.addPayloads(address, stored, parityShards, width, blockSize, flags);
    }
    for (let i = 0; i < sets; i++) if (this.unsound[i]) failing.push(firstSet + i);
    return failing;
  }

  /** The same for one set, as after its cells have changed. */
  refreshSyndromes(set: number): void {
    const { address, stride } = this.syndromesOf(set);
    this.writeParity(set, 1, address);
    this.parityRows.forEach((row, i) =>
      this.workspace.kernel.add(
        address + i * stride,
        this.address(set, row),
        this.layout.blockSize,
      ),
    );
  }

  /**
   * From the set's syndromes, overwrites the payloads and headers of `absent` rows, at most m of them
   * in ascending order. It goes by the first k other rows, and returns whether the rest agree.
   */
  rebuild(set: number, absent: number[]): boolean {
    const syndromes = this.syndromesOf(set);
    return this.decoder.rebuild({ ...syndromes, address: this.address(set, 0) }, syndromes, absent);
  }

  /** From the set's syndromes, finds the wrong bytes in all rows but the `absent` ones, fewer than m. */
  locateErrors(set: number, absent: number[]): ColumnErrors {
    return this.decoder.locateErrors(this.syndromesOf(set), absent);
  }

  /** How many bits of the cell's header are wrong, the CRC field aside. */
  headerDistance(cell: number): number {
    const block = this.blocks.byteOffset + cell * this.layout.blockSize;
    return this.workspace.kernel.headerDistance(
      block,
      this.header.byteOffset,
      this.sequences[cell],
    );
  }

  crcField(cell: number): number {
    const at = cell * this.layout.blockSize + CRC_AT;
    return (this.blocks[at] << 8) | this.blocks[at + 1];
  }

  /** Whether the cell's CRC field fits its payload, under the header that it should have. */
  crcFits(cell: number): boolean {
    const {
      blocks,
      header,
      sequences,
      layout: { blockSize },
    } = this;
    const block = blocks.byteOffset + cell * blockSize;
    return (
      this.workspace.kernel.crcHoldsUnder(block, blockSize, header.byteOffset, sequences[cell]) !==
      0
    );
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

  private syndromesOf(set: number): Strided {
    const { firstSet, width } = this.window;
    const { parityShards, blockSize } = this.layout;
    const column = (set - firstSet) % width;
    const index = (set - firstSet - column) * parityShards + column;
    return { address: this.syndromes.byteOffset + index * blockSize, stride: width * blockSize };
  }

  /** A row of adjacent sets of a group is contiguous, so it is one shard; its headers just ride along. */
  private writeParity(firstSet: number, sets: number, to: number): void {
    if (this.parityRows.length === 0) return;
    const [from, stride] = [this.address(firstSet, 0), this.window.width * this.layout.blockSize];
    this.deriveParity(
      this.dataRows.map((row) => from + row * stride),
      this.parityRows.map((_, i) => to + i * stride),
      sets * this.layout.blockSize,
    );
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
