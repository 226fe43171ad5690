/** The one reader behind every kind of disk image. */
import { sameBytes } from '../basics/bytes';
import { PIPELINE_DEPTH } from '../basics/pipeline';
import { type Range, RangeSet } from '../basics/ranges';
import { checkpoint, type Task } from '../basics/task';
import { formatNumber, printable } from '../basics/text';
import { shrank } from '../io/media';
import { readFully, type Source, type Unreadable } from '../io/source';
import type { Inside } from './format';
import { type Deflated, inflate, inflateAll } from './inflate';
import type { Packed, Page, Piece, PieceMap, Stored, Unpacked } from './pieces';

const KEPT_PAGES = 16;
/** Chunks that were read only in part are kept up to this, since their rest is often wanted next. */
const KEPT_CHUNK_BYTES = 32 << 20;
/** Packed chunks that lie together are read in one call, for up to this much of the disk. */
const LONGEST_RUN = 2 << 20;
/** A chunk that packs this small is one byte over and over, and the next is likely the same. */
const TINY_CHUNK = 256;

/** A read in progress: `into` is for the disk from `position` on. */
interface Request {
  position: number;
  into: Uint8Array;
}

function shareOf({ position, into }: Request, { start, end }: Piece): Uint8Array {
  return into.subarray(Math.max(start - position, 0), end - position);
}

function follows(last: Stored, next: Stored): boolean {
  return last.file === next.file && last.offset - last.start === next.offset - next.start;
}

function joinsRun([first]: Packed[], last: Packed, next: Packed): boolean {
  const isNext = next.offset >= last.offset && next.offset <= last.offset + last.length;
  return next.file === first.file && isNext && next.end - first.start <= LONGEST_RUN;
}

export class MappedDisk implements Inside {
  readonly size: number;
  private readonly reaches = new Map<Source, number>();
  private readonly holes = new RangeSet();
  private readonly dropped = new RangeSet();
  private readonly faults = new Map<string, RangeSet>();
  private readonly pages: Page[] = [];
  private readonly chunks = new Map<number, Unpacked>();
  private readonly spareBuffers: Uint8Array[] = [];
  private lastTiny?: { packed: Uint8Array; bytes?: Uint8Array };

  private constructor(
    private readonly map: PieceMap,
    readonly problems: string[],
  ) {
    this.size = map.size;
  }

  /** Goes through the tables once, to learn what a scan can skip and what is missing. */
  static async open(map: PieceMap, task: Task, problems: string[] = []): Promise<MappedDisk> {
    const disk = new MappedDisk(map, [...problems]);
    const cutFiles = new Set<Source>();
    for (const hole of map.holes ?? []) disk.learn(hole, hole.start, cutFiles);
    for (let at = 0; !map.holes && at < map.size; await checkpoint(task)) {
      const page = await map.pageAt(at);
      for (const end = Math.min(page.end, map.size); at < end;)
        at = disk.learn(page.pieceAt(at), at, cutFiles);
    }
    for (const { name, size } of cutFiles)
      disk.problems.push(
        `${printable(name)} is cut short: it ends at byte ${formatNumber(size)}, before some of its data`,
      );
    return disk;
  }

  unallocated(start: number, end: number): Iterable<Range> {
    return this.holes.within(start, end);
  }

  notKept(start: number, end: number): Iterable<Range> {
    return this.dropped.within(start, end);
  }

  *unreadable(start: number, end: number): Generator<Unreadable> {
    for (const [reason, ranges] of this.faults)
      for (const range of ranges.within(start, end)) yield { range, reason };
  }

  reachIn(file: Source): number {
    return this.reaches.get(file) ?? 0;
  }

  noteReach(file: Source, offset: number): void {
    if (offset > this.reachIn(file)) this.reaches.set(file, offset);
  }

  markUnreadable(start: number, end: number, reason: string): void {
    if (!this.faults.has(reason)) this.faults.set(reason, new RangeSet());
    this.faults.get(reason)!.add(start, Math.min(end, this.size));
  }

  async read(position: number, buffer: Uint8Array): Promise<number> {
    const into = buffer.subarray(0, Math.max(0, this.size - position));
    const request = { position, into };
    const plain: Stored[] = [];
    const runs: Packed[][] = [];
    for (let at = position, page: Page | undefined; at < position + into.length;) {
      if (!page || at >= page.end) page = await this.pageAt(at);
      const piece = page.pieceAt(at);
      if (piece.kind === 'packed') {
        const run = runs.at(-1);
        if (run && joinsRun(run, run.at(-1)!, piece)) run.push(piece);
        else runs.push([piece]);
      } else if (piece.kind === 'stored') {
        const last = plain.at(-1);
        if (last?.end === at && follows(last, piece)) last.end = piece.end;
        else plain.push({ ...piece, start: at, offset: piece.offset + at - piece.start });
      } else {
        into.subarray(at - position, piece.end - position).fill(0);
        if (piece.kind === 'gone') this.markUnreadable(at, piece.end, piece.reason);
      }
      at = piece.end;
    }
    for (const piece of plain) await this.readStored(piece, request);
    for (const run of runs) await this.readPacked(run, request);
    return into.length;
  }

  /** Notes what is not there of a piece from `from` on, and returns its end. */
  private learn(piece: Piece, from: number, cutFiles: Set<Source>): number {
    const end = Math.min(piece.end, this.size);
    if (piece.kind === 'zeros' || piece.kind === 'gone') {
      this.holes.add(from, end);
      if (piece.kind === 'gone') this.markUnreadable(from, end, piece.reason);
      return end;
    }
    const { file, offset, start } = piece;
    const shift = start - offset;
    let cutAt = offset < file.size ? end : from;
    if (piece.kind === 'stored') {
      cutAt = Math.max(from, Math.min(end, file.size + shift));
      for (const [a, b] of file.unallocated?.(from - shift, cutAt - shift) ?? [])
        this.holes.add(a + shift, b + shift);
      for (const [a, b] of file.notKept?.(from - shift, cutAt - shift) ?? [])
        this.dropped.add(a + shift, b + shift);
      this.inheritFaults(piece, from, cutAt);
    }
    if (cutAt > from)
      this.noteReach(file, piece.kind === 'stored' ? cutAt - shift : offset + piece.length);
    if (cutAt < end) {
      cutFiles.add(file);
      this.holes.add(cutAt, end);
      this.markUnreadable(cutAt, end, `lies past the end of ${printable(file.name)}`);
    }
    return end;
  }

  private inheritFaults({ file, start, offset }: Stored, from: number, to: number): void {
    const shift = start - offset;
    for (const { range, reason } of file.unreadable?.(from - shift, to - shift) ?? [])
      this.markUnreadable(range[0] + shift, range[1] + shift, reason);
  }

  private async pageAt(position: number): Promise<Page> {
    const kept = this.pages.find(({ start, end }) => start <= position && position < end);
    if (kept) return kept;
    const page = await this.map.pageAt(position);
    if (this.pages.unshift(page) > KEPT_PAGES) this.pages.pop();
    return page;
  }

  private async readStored(piece: Stored, request: Request): Promise<void> {
    const share = shareOf(request, piece);
    share.fill(0, await readWithin(piece.file, piece.offset, share));
    this.inheritFaults(piece, piece.start, piece.start + share.length);
  }

  private async readPacked(run: Packed[], request: Request): Promise<void> {
    const unknown: Packed[] = [];
    for (const piece of run) {
      const kept = this.chunks.get(piece.start);
      if (kept) this.deliver(piece, kept, request);
      else unknown.push(piece);
    }
    if (unknown.length === 0) return;
    const [{ file, offset }] = unknown;
    const end = unknown.reduce((most, each) => Math.max(most, each.offset + each.length), 0);
    const spare = this.spareBuffers.pop();
    const buffer = spare && spare.length >= end - offset ? spare : new Uint8Array(end - offset);
    const count = await readWithin(file, offset, buffer.subarray(0, end - offset));
    const bytesOf = (piece: Packed): Uint8Array =>
      buffer.subarray(piece.offset - offset, count).subarray(0, piece.length);
    await this.unpack(unknown, bytesOf, request);
    if (this.spareBuffers.length < PIPELINE_DEPTH) this.spareBuffers.push(buffer);
  }

  private async unpack(
    pieces: Packed[],
    bytesOf: (piece: Packed) => Uint8Array,
    request: Request,
  ): Promise<void> {
    const batch: (Deflated & { piece: Packed })[] = [];
    const finish = (piece: Packed, inflated?: Uint8Array): void => {
      const unpacked = piece.packing.check(piece, bytesOf(piece), inflated);
      this.deliver(piece, unpacked, request);
      if (shareOf(request, piece).length < piece.end - piece.start) this.keep(piece, unpacked);
    };
    for (const piece of pieces) {
      const { deflated } = piece.packing;
      const packed = bytesOf(piece).subarray(deflated?.skip);
      // One that lies past the end of its file has been noted as such.
      if (this.holes.has(piece.start)) this.deliver(piece, {}, request);
      else if (!deflated) finish(piece);
      else if (packed.length > TINY_CHUNK) batch.push({ ...deflated, packed, piece });
      else finish(piece, this.inflateTiny({ ...deflated, packed }));
    }
    await inflateAll(batch, (index, inflated) => finish(batch[index].piece, inflated));
  }

  private inflateTiny({ packed, wrapping, most }: Deflated): Uint8Array | undefined {
    if (!this.lastTiny || !sameBytes(this.lastTiny.packed, packed))
      this.lastTiny = {
        packed: packed.slice(),
        bytes: inflate(packed, wrapping, most)?.bytes.slice(),
      };
    return this.lastTiny.bytes;
  }

  private keep({ start, end }: Packed, { bytes, fault }: Unpacked): void {
    const { chunks } = this;
    chunks.set(start, { bytes: bytes?.slice(), fault });
    if (chunks.size * (end - start) > KEPT_CHUNK_BYTES) chunks.delete(chunks.keys().next().value!);
  }

  private deliver(piece: Packed, { bytes, fault }: Unpacked, request: Request): void {
    const share = shareOf(request, piece);
    const from = Math.max(request.position - piece.start, 0);
    const given = bytes?.subarray(from, from + share.length) ?? new Uint8Array(0);
    share.fill(0, given.length).set(given);
    if (fault) this.markUnreadable(piece.start, piece.end, fault);
  }
}

/** Reads as much as the file was found to have. */
async function readWithin(file: Source, offset: number, into: Uint8Array): Promise<number> {
  const wanted = into.subarray(0, Math.max(0, file.size - offset));
  const count = await readFully(file, offset, wanted);
  if (count < wanted.length) throw shrank(file, offset + count);
  return count;
}
