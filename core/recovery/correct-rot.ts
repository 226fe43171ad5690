/**
 * The plain case of bit rot, settled where the blocks lie in the window: more blocks of a set fail
 * their CRCs than it has parity, but each byte column has few enough errors for parity to locate.
 */
import type { WindowBuffer } from '../erasure/window-buffer';
import { RECOGNISABLE } from '../format/block';

/**
 * Corrects the `failed` rows of a set whose syndromes are worked out. Returns true if that blames no
 * valid block, and more than k rows then pass their CRCs, which is the support `spare`.
 */
export function correctRot(buffer: WindowBuffer, set: number, failed: number[]): boolean {
  const { window, layout, blocks, failures } = buffer;
  const cellOf = (row: number): number => window.cellOf(set, 0) + row * window.width;
  const gone = failed.filter((row) => buffer.headerDistance(cellOf(row)) > RECOGNISABLE);
  if (gone.length >= layout.parityShards) return false;

  const { entries } = buffer.locateErrors(set, gone);
  const cellIn = (entry: number): number => cellOf((entry >> 8) & 0xff);
  if (entries.some((entry) => (entry & 0xff) === 0 || !failures[cellIn(entry)])) return false;
  for (const entry of entries) blocks[cellIn(entry) * layout.blockSize + (entry >> 16)] ^= entry;
  const stillFailing = failed.filter((row) => gone.includes(row) || !buffer.crcFits(cellOf(row)));
  if (stillFailing.length >= layout.parityShards) return false;
  if (gone.length === 0) return true;
  buffer.refreshSyndromes(set);
  return buffer.rebuild(set, gone);
}
