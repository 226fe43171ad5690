import { inPipeline, PIPELINE_DEPTH } from '../basics/pipeline';
import { type Range, upTo } from '../basics/ranges';
import { checkpoint, type Task } from '../basics/task';
import {
  blockSizeOf,
  type Header,
  HEADER_SIZE,
  LARGEST_BLOCK,
  readHeader,
  SIGNATURE,
  SMALLEST_BLOCK,
} from '../format/block';
import { toggleMask } from '../io/mask';
import type { Media } from '../io/media';
import { Workspace } from '../kernel/workspace';

/** Told of blocks in address order. The arrays are only good during the call. */
export interface ScanListener {
  /** Adjacent valid blocks of one container; `header` is the first one's. */
  valid(address: number, header: Header, sequences: Uint32Array, blocks: Uint8Array): void;
  /** A header whose block fails its CRC or is cut off. */
  damaged?(address: number, header: Header): void;
  /** Every block that starts before `address` has been told. Return true to stop. */
  reached?(address: number): Promise<boolean | void> | boolean | void;
}

export interface ScanOptions extends Task {
  mask?: Uint8Array;
  /** Only blocks that start in `[from, to)` are looked for. */
  from?: number;
  to?: number;
}

/** Chunks start small, so that a first look reads little. */
const FIRST_CHUNK = 1 << 16;
const CHUNK = 1 << 20;

/** A shorter unallocated range is scanned through, which costs less than another read. */
const SHORTEST_SKIP = 32 << 10;

/** All but what is unallocated. A masked block may start with zeros, so the end of that is kept. */
function* rangesToScan(media: Media, from: number, to: number): Generator<Range> {
  let start = from;
  for (const [holeStart, holeEnd] of media.unallocated(from, to)) {
    if (holeEnd - holeStart < SHORTEST_SKIP) continue;
    yield [start, holeStart];
    start = holeEnd - HEADER_SIZE;
  }
  yield [start, to];
}

/**
 * Finds blocks at every byte offset. A valid block is stepped over whole, so a container inside
 * its payload is not seen.
 */
export async function scan(
  media: Media,
  listener: ScanListener,
  options: ScanOptions,
): Promise<void> {
  const { mask, from = 0 } = options;
  const to = Math.min(options.to ?? Infinity, media.size);
  const capacity = Math.min(CHUNK, media.size) + LARGEST_BLOCK;
  const workspace = Workspace.create((PIPELINE_DEPTH + 1) * capacity);
  const { kernel, bytes } = workspace;
  const buffers = upTo(PIPELINE_DEPTH).map(() => workspace.allocate(capacity));
  const sequences = workspace.allocateWords(Math.ceil(capacity / SMALLEST_BLOCK));
  const signature = SIGNATURE.reduce(
    (word, byte, i) => word | ((byte ^ (mask?.[i] ?? 0)) << (8 * i)),
    0,
  );
  let reached = from;
  let stopped = false;

  function* chunks(): Generator<Range> {
    let size = FIRST_CHUNK;
    for (const [first, end] of rangesToScan(media, from, to)) {
      for (let start = first; start < end; size = Math.min(2 * size, CHUNK)) {
        if (stopped) return;
        yield [start, (start = Math.min(start + size, end))];
      }
    }
  }

  /** Reports what starts at a signature, and returns how far to step. */
  function visit(at: number, address: number, available: number): number {
    const headerBytes = bytes.slice(at, at + Math.min(HEADER_SIZE, available));
    const header = readHeader(toggleMask(headerBytes, HEADER_SIZE, mask));
    if (!header) return 1;
    const size = blockSizeOf(header.version);
    // Masked blocks are taken one by one, so that the bytes after them stay as stored.
    const most = Math.min(
      Math.floor(available / size),
      mask ? 1 : Math.ceil((to - address) / size),
    );
    const blocks = toggleMask(bytes.subarray(at, at + most * size), size, mask);
    const count = kernel.followRun(at, most, size, sequences.byteOffset);
    if (count > 0) {
      listener.valid(
        address,
        header,
        sequences.subarray(0, count),
        blocks.subarray(0, count * size),
      );
      return count * size;
    }
    toggleMask(blocks, size, mask);
    listener.damaged?.(address, header);
    return 1;
  }

  await inPipeline(chunks(), buffers, async ([start, end], buffer, inTurn) => {
    // With the overlap, every block that starts in the chunk lies whole in the buffer.
    const length = Math.min(end + LARGEST_BLOCK, media.size) - start;
    await media.read(start, buffer.subarray(0, length));
    await inTurn(async () => {
      if (stopped) return;
      const base = buffer.byteOffset - start;
      reached = Math.max(reached, start);
      while (reached < end) {
        reached = kernel.findSignature(base + reached, base + end, signature) - base;
        if (reached < end) reached += visit(base + reached, reached, start + length - reached);
      }
      stopped = (await listener.reached?.(reached)) === true;
      await checkpoint(options, {
        phase: 'Scanning',
        done: (stopped ? to : end) - from,
        total: to - from,
      });
    });
  });
}
