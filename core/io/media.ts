import { codeOf, SbxError } from '../basics/errors';
import { firstIndex, type Range, RangeSet } from '../basics/ranges';
import { formatNumber, printable } from '../basics/text';
import { readFully, type Source, type Unreadable } from './source';

const SECTOR = 512;
const MEDIUM_ERRORS = new Set(['EIO', 'EBADMSG', 'EILSEQ', 'ENODATA']);

function isMediumError(error: unknown): boolean {
  return MEDIUM_ERRORS.has(codeOf(error instanceof SbxError ? error.cause : error) ?? '');
}

/** A fault that was undone all through a source, so that its offsets are not those of the file. */
export interface UndoneShift {
  fault: 'line-ends' | 'short-blocks';
  /** In how many places bytes were taken out or put back. */
  places: number;
  /** The offsets of the blocks that pass their CRC only as one of several readings that were tried. */
  guessed: RangeSet;
}

/** One source, at the addresses `[start, end)`. */
export interface Part {
  source: Source;
  start: number;
  end: number;
  undoneShift?: UndoneShift;
}

/**
 * All sources, end to end in one space of addresses, so that a block cut in two by splitting a
 * file is whole again. Sectors that fail to read are noted once, and read as zeros. What a source
 * itself calls unreadable is noted too.
 */
export class Media {
  readonly parts: Part[] = [];
  readonly size: number = 0;
  readonly unreadable = new RangeSet();
  /** The part of `unreadable` that the system failed to read. It is not tried again. */
  readonly failed = new RangeSet();
  /** The addresses of the blocks that were pieced together by trying CRCs. */
  readonly guessed = new RangeSet();

  constructor(sources: readonly (Source & Pick<Part, 'undoneShift'>)[]) {
    for (const source of sources) {
      const { undoneShift } = source;
      this.parts.push({ source, start: this.size, end: this.size + source.size, undoneShift });
      for (const offset of undoneShift?.guessed.values() ?? [])
        this.guessed.add(this.size + offset);
      this.size += source.size;
    }
    for (const part of this.parts) this.noteUnreadable(part, part.start, part.end);
  }

  /** Past the end, the last part. */
  partAt(address: number): Part {
    return this.parts[firstIndex(this.parts.length - 1, (i) => this.parts[i].end > address)];
  }

  /** An address as a user knows it. */
  locate(address: number): { source: string; offset: number } {
    const { source, start } = this.partAt(address);
    return { source: source.name, offset: Math.max(0, address - start) };
  }

  startsPart(address: number): boolean {
    return this.partAt(address).start === address;
  }

  /** The ranges within `[from, to)`, in order, that no source stores. They read as zeros. */
  unallocated(from: number, to: number): Generator<Range> {
    return this.rangesOf('unallocated', from, to);
  }

  /** Those that passed in a stream and were let go. They hold no block header; no more is known. */
  notKept(from: number, to: number): Range[] {
    return [...this.rangesOf('notKept', from, to)];
  }

  private *rangesOf(kind: 'unallocated' | 'notKept', from: number, to: number): Generator<Range> {
    for (const { source, start, end } of this.parts) {
      if (end <= from || start >= to) continue;
      const within: Range = [Math.max(from, start) - start, Math.min(to, end) - start];
      for (const [a, b] of source[kind]?.(...within) ?? []) yield [start + a, start + b];
    }
  }

  /** The unreadable ranges of addresses, in order, each with its reason. */
  unreadableWithReasons(): Unreadable[] {
    const all = [...this.failed].map((range) => ({ range, reason: 'could not be read' }));
    for (const { source, start } of this.parts) {
      for (const { range, reason } of source.unreadable?.(0, source.size) ?? [])
        all.push({ range: [start + range[0], start + range[1]], reason });
    }
    return all.sort((a, b) => a.range[0] - b.range[0]);
  }

  /** Fills all of `into`: with zeros before the start, past the end and where unreadable. */
  async read(address: number, into: Uint8Array): Promise<void> {
    const end = Math.min(address + into.length, this.size);
    let at = Math.max(address, 0);
    into.fill(0, 0, at - address).fill(0, Math.max(end - address, 0));
    while (at < end) {
      const part = this.partAt(at);
      const stop = Math.min(end, part.end);
      await this.readPart(part, at, into.subarray(at - address, stop - address));
      at = stop;
    }
  }

  async bytes(address: number, length: number): Promise<Uint8Array> {
    const bytes = new Uint8Array(length);
    await this.read(address, bytes);
    return bytes;
  }

  private noteUnreadable({ source, start }: Part, from: number, to: number): void {
    for (const { range } of source.unreadable?.(from - start, to - start) ?? [])
      this.unreadable.add(start + range[0], start + range[1]);
  }

  private async readPart(part: Part, address: number, into: Uint8Array): Promise<void> {
    const end = address + into.length;
    if (this.failed.overlaps(address, end)) {
      into.fill(0);
      for (const [from, to] of [...this.failed.holes(address, end)]) {
        await this.readPart(part, from, into.subarray(from - address, to - address));
      }
      return;
    }
    try {
      const count = await readFully(part.source, address - part.start, into);
      if (count < into.length) throw shrank(part.source, address - part.start + count);
      this.noteUnreadable(part, address, end);
    } catch (error) {
      if (!isMediumError(error)) throw error;
      await this.narrow(part, address, into);
    }
  }

  /** Halves a failed read until only the bad sectors are left. */
  private async narrow(part: Part, address: number, into: Uint8Array): Promise<void> {
    const first = Math.floor((address - part.start) / SECTOR);
    const sectors = Math.ceil((address - part.start + into.length) / SECTOR) - first;
    const sectorStart = (index: number): number => part.start + (first + index) * SECTOR;
    if (sectors === 1) {
      for (const set of [this.failed, this.unreadable])
        set.add(sectorStart(0), Math.min(sectorStart(1), part.end));
      into.fill(0);
      return;
    }
    const middle = sectorStart(sectors >> 1);
    await this.readPart(part, address, into.subarray(0, middle - address));
    await this.readPart(part, middle, into.subarray(middle - address));
  }
}

export function shrank(source: Pick<Source, 'name' | 'size'>, end: number): SbxError {
  return new SbxError(
    'source-changed',
    `${printable(source.name)} had ${formatNumber(source.size)} bytes, but now ends at ` +
      `${formatNumber(end)}. Try again once nothing else is writing to it.`,
  );
}
