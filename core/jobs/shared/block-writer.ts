/** Where the blocks of a window go: into a container, or into one file for each row. */
import { settleAll } from '../../basics/pipeline';
import type { WindowBuffer } from '../../erasure/window-buffer';
import { type Geometry, Layout, MAX_BURST } from '../../format/layout';
import type { Span } from '../../format/window';
import { toggleMask } from '../../io/mask';
import type { Sink } from '../../io/source';

export interface BlockWriter {
  /** The windows to write must be of this layout. */
  layout: Layout;
  /** Writes every cell not marked in `failures`. It may change the buffer. */
  writeBlocks(buffer: WindowBuffer): Promise<void>;
  writeMetadata(block: Uint8Array): Promise<void>;
}

/** The parts of a span whose cells are not marked as failures. */
function* soundParts({ failures }: WindowBuffer, { slot, cell, count }: Span): Generator<Span> {
  const flags = failures.subarray(cell, cell + count);
  for (let start = flags.indexOf(0); start >= 0;) {
    const failure = flags.indexOf(1, start);
    const end = failure < 0 ? count : failure;
    yield { slot: slot + start, cell: cell + start, count: end - start };
    start = flags.indexOf(0, end);
  }
}

function writeSpans(
  buffer: WindowBuffer,
  spans: Span[],
  sink: Sink,
  mask?: Uint8Array,
): Promise<void>[] {
  const { blockSize } = buffer.layout;
  return spans
    .flatMap((span) => [...soundParts(buffer, span)])
    .map(({ slot, cell, count }) =>
      sink.write(slot * blockSize, toggleMask(buffer.cells(cell, count), blockSize, mask)),
    );
}

export function containerWriter(sink: Sink, layout: Layout, mask?: Uint8Array): BlockWriter {
  return {
    layout,
    writeBlocks: (buffer) => settleAll(writeSpans(buffer, buffer.window.spans(), sink, mask)),
    async writeMetadata(block) {
      const stored = toggleMask(block.slice(), layout.blockSize, mask);
      for (const slot of layout.metadataSlots()) await sink.write(slot * layout.blockSize, stored);
    },
  };
}

/** `sinks` has one place for each row; a row without a sink is not written. */
export function shardWriter(sinks: readonly (Sink | undefined)[], geometry: Geometry): BlockWriter {
  // In one endless group, a window holds each row in one piece.
  const layout = new Layout({ ...geometry, burst: MAX_BURST });
  let isEmpty = true;
  return {
    layout,
    writeBlocks(buffer) {
      isEmpty = false;
      const { firstSet, width } = buffer.window;
      return settleAll(
        sinks.flatMap((sink, row) =>
          sink
            ? writeSpans(buffer, [{ slot: 1 + firstSet, cell: row * width, count: width }], sink)
            : [],
        ),
      );
    },
    async writeMetadata(block) {
      // Empty content has no rows, so each of its shards is a whole container.
      for (let copy = 0; copy < (isEmpty ? layout.metadataCopies : 1); copy++)
        await settleAll(sinks.map((sink) => sink?.write(copy * layout.blockSize, block)));
    },
  };
}
