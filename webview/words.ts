import {
  type CellKind,
  type FileLink,
  type FileRow,
  formatNumber,
  plural,
  printable,
  type Range,
} from '../core/common';

export const KIND_NAMES: Record<CellKind, string> = {
  data: 'data',
  parity: 'parity',
  metadata: 'metadata',
  padding: 'padding',
  gap: 'gap',
  repairable: 'repairable',
  lost: 'lost',
  misplaced: 'misplaced',
  duplicate: 'duplicate',
  foreign: 'foreign',
  unscanned: 'not scanned',
  other: 'no block',
};

/** More runs of sets than this are counted, and not named. */
const MOST_RUNS_NAMED = 3;

/** "all 253 sets", "40 of 253 sets (0–9, 223–252)" or "set 7" */
export function setsText({ count, runs }: { count: number; runs: Range[] }, total: number): string {
  if (count === 1) return `set ${formatNumber(runs[0][0])}`;
  if (count === total) return `all ${formatNumber(total)} sets`;
  const share = `${formatNumber(count)} of ${formatNumber(total)} sets`;
  const areExact = runs.reduce((sum, [first, end]) => sum + end - first, 0) === count;
  if (!areExact || runs.length > MOST_RUNS_NAMED) return share;
  const names = runs.map(([first, end]) =>
    end - first === 1 ? formatNumber(first) : `${formatNumber(first)}–${formatNumber(end - 1)}`,
  );
  return `${share} (${names.join(', ')})`;
}

/** `name` is its path, or the last part of that. */
export function fileLabel({ type }: FileLink, name: string): string {
  return type === 'unlisted' ? 'Lost headers may hide files here' : printable(name);
}

/** "damaged", or for a folder "2 of 40 files hit" */
export function fileStateText({ type, state, files, hitFiles }: FileRow): string {
  if (type !== 'folder' || state === 'whole') return state;
  if (hitFiles > 0) return `${formatNumber(hitFiles)} of ${plural(files, 'file')} hit`;
  return 'headers hit';
}
