import { isBlank } from '../../basics/bytes';
import { printable } from '../../basics/text';
import type { Source } from '../../io/source';
import { bytesAt, isUnreadable } from '../fields';
import { Malformed } from '../format';
import { type Backing, gone, type Page, type Piece, type PieceMap } from '../pieces';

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

/** A VMDK has a small table for every 32 MiB, used or not, and they lie together. */
const READ_AHEAD = 64 << 10;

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

  let ahead: { offset: number; bytes: Uint8Array } = { offset: 0, bytes: new Uint8Array(0) };
  async function tableAt(offset: number): Promise<Uint8Array | undefined> {
    if (offset + tableBytes > file.size) return undefined;
    if (offset < ahead.offset || offset + tableBytes > ahead.offset + ahead.bytes.length) {
      const length = Math.min(Math.max(tableBytes, READ_AHEAD), file.size - offset);
      const bytes = await bytesAt(file, offset, length);
      if (!bytes) return undefined;
      ahead = { offset, bytes };
    }
    return ahead.bytes.subarray(offset - ahead.offset).subarray(0, tableBytes);
  }

  const pageAt: PieceMap['pageAt'] = async (position) => {
    const index = Math.floor(position / span);
    const [start, offset] = [index * span, tableOffset(index)];
    const end = offset === 0 ? nextTable[index] * span : start + span;
    const table = offset === 0 ? undefined : await tableAt(offset);
    const lost = (why: string): Page => ({ start, end, pieceAt: () => gone(start, end, why) });
    if (offset !== 0 && !table) return lost(`has its table past the end of ${name}`);
    // The zeros that stand in for a table would say that nothing is allocated.
    if (table && isUnreadable(file, offset, tableBytes))
      return lost(`has its table in an unreadable part of ${name}`);
    const isEmpty = !table || isBlank(table);
    return { start, end, pieceAt: isEmpty ? (at) => backing(at, end) : piecesOf(table, start) };
  };
  const problems = cutOff > 0 ? [`${name} is cut short: some of its tables lie past its end`] : [];
  return { map: { size, pageAt }, problems };
}
