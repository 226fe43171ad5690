import type { Source } from '../../io/source';
import { printable } from '../../text';
import { bytesAt } from '../fields';
import { Malformed } from '../format';
import { type Backing, gone, type Piece, type PieceMap } from '../pieces';

/** Two levels of tables, as in qcow2 and VMDK: a directory leads to tables, and those to chunks. */
export interface Directory {
  file: Source;
  size: number;
  /** How much of the disk one table covers. */
  span: number;
  tableBytes: number;
  /** 0 where there is no table. */
  tableOffset(index: number): number;
  /** Gives the pieces of a table that covers the disk from `start` on. */
  piecesOf(table: Uint8Array, start: number): (position: number) => Piece;
  backing: Backing;
}

export function mapDirectory(directory: Directory): { map: PieceMap; problems: string[] } {
  const { file, size, span, tableBytes, tableOffset, piecesOf, backing } = directory;
  const count = Math.ceil(size / span);
  const name = printable(file.name);
  /** For an index with no table: the next that has one. */
  const nextTable = new Uint32Array(count);
  let [present, cutOff] = [0, 0];
  for (let index = count - 1, next = count; index >= 0; nextTable[index--] = next) {
    const offset = tableOffset(index);
    if (offset === 0) continue;
    next = index;
    if (offset + tableBytes > file.size) cutOff++;
    else present++;
  }
  // This also bounds the time that going through them takes.
  if (present * tableBytes > file.size) throw new Malformed('its tables overlap');

  const pageAt: PieceMap['pageAt'] = async (position) => {
    const index = Math.floor(position / span);
    const [start, offset] = [index * span, tableOffset(index)];
    const end = offset === 0 ? nextTable[index] * span : start + span;
    if (offset === 0) return { start, end, pieceAt: (at) => backing(at, end) };
    const table = await bytesAt(file, offset, tableBytes);
    const lost = gone(start, end, `has its table past the end of ${name}`);
    return { start, end, pieceAt: table ? piecesOf(table, start) : () => lost };
  };
  const problems = cutOff > 0 ? [`${name} is cut short: some of its tables lie past its end`] : [];
  return { map: { size, pageAt }, problems };
}
