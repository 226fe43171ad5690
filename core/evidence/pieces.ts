/**
 * Every kind of disk image is a table of pieces that are zero, stored, packed or gone. A format only
 * says which piece lies where, and `MappedDisk` does the reading.
 */
import { firstIndex } from '../basics/ranges';
import type { Source } from '../io/source';
import type { Wrapping } from './inflate';

interface Span {
  /** Offsets of the disk. */
  start: number;
  end: number;
}

export interface Stored extends Span {
  kind: 'stored';
  /** It may be another disk, such as a backing file. */
  file: Source;
  offset: number;
}

/** A chunk's bytes, and unless they are right, what follows "32 KiB at 0x8000" in a finding. */
export interface Unpacked {
  bytes?: Uint8Array;
  fault?: string;
}

/** How the chunks of a file are packed. */
export interface Packing {
  /** Absent if they are not deflated. The stream starts `skip` bytes in, and gives `most` at most. */
  deflated?: { wrapping: Wrapping; skip: number; most: number };
  /** Says what a chunk is worth. `inflated` is undefined if its stream is corrupt. */
  check(piece: Packed, packed: Uint8Array, inflated?: Uint8Array): Unpacked;
}

export interface Packed extends Span {
  kind: 'packed';
  file: Source;
  offset: number;
  /** It may be more than the chunk takes up, and reach past the end of the file. */
  length: number;
  packing: Packing;
}

export interface Gone extends Span {
  kind: 'gone';
  reason: string;
}

export type Piece = Stored | Packed | Gone | (Span & { kind: 'zeros' });

/** As much of the disk as one table tells of. */
export interface Page extends Span {
  /** The piece may start before `position`, and end past the end of the disk. */
  pieceAt(position: number): Piece;
}

export interface PieceMap {
  size: number;
  pageAt(position: number): Promise<Page>;
  /** If given, these are all the pieces that are zero or gone, and no table is read to find them. */
  holes?: readonly Piece[];
}

/** What shows through where an image has nothing of its own. */
export type Backing = (start: number, end: number) => Piece;

export const zeros: Backing = (start, end) => ({ kind: 'zeros', start, end });

export function gone(start: number, end: number, reason: string): Gone {
  return { kind: 'gone', start, end, reason };
}

export function stored(start: number, end: number, file: Source, offset: number): Stored {
  return { kind: 'stored', start, end, file, offset };
}

/** A disk that is made of these pieces, which follow each other from 0. */
export function mapOf(pieces: readonly Piece[]): PieceMap {
  const size = pieces.at(-1)?.end ?? 0;
  const pieceAt = (position: number): Piece =>
    pieces[firstIndex(pieces.length, (i) => pieces[i].end > position)];
  return { size, pageAt: async () => ({ start: 0, end: size, pieceAt }) };
}
