/** What a cell of a map can show. Where one cell covers many blocks, the later kind wins. */
export const CELL_KINDS = [
  'other',
  'gap',
  'unscanned',
  'foreign',
  'padding',
  'parity',
  'data',
  'duplicate',
  'metadata',
  'misplaced',
  'repairable',
  'lost',
] as const;

export type CellKind = (typeof CELL_KINDS)[number];

export function codeOfKind(kind: CellKind): number {
  return CELL_KINDS.indexOf(kind);
}
