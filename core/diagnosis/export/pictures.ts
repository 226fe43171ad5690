/** The pictures of the report's page, as SVG. Each comes with its legend, and prints in grey too. */
import { formatOffset, formatSize } from '../../basics/text';
import type { Provenance } from '../../recovery/provenance';
import { CELL_KINDS, type CellKind } from '../cell-kind';
import type { DiskMap } from '../disk-map';
import type { Verdict } from '../verdict';
import type { ExportedContainer, ExportedContent } from './document';

const [SOUND, MENDED, GUESSED, LOST] = ['#7fa8d1', '#f2b705', '#ef6c00', '#a31515'];

const CELL_COLOURS: Record<CellKind, string> = {
  other: '#eceff1',
  gap: '#f7f7f7',
  unscanned: '#cfd8dc',
  foreign: '#90a4ae',
  padding: '#c5d9ee',
  parity: '#b39ddb',
  data: SOUND,
  duplicate: '#80cbc4',
  metadata: '#2e8b57',
  misplaced: GUESSED,
  repairable: MENDED,
  lost: LOST,
};

const VERDICT_COLOURS: Partial<Record<Verdict, string>> = {
  healthy: SOUND,
  repairable: MENDED,
  damaged: LOST,
};

/** The later one wins where several share a pixel. */
export const PROVENANCE_COLOURS: Record<Provenance, string> = {
  stored: SOUND,
  parity: MENDED,
  corrected: '#b39ddb',
  overruled: '#6a4fb3',
  borrowed: '#2e8b57',
  guessed: GUESSED,
  lost: LOST,
};

const COLUMNS = 96;
const MOST_ROWS = 40;
const CELL_PIXELS = 9;
const LABEL_PIXELS = 96;
const ROWS_PER_LABEL = 4;
const STRIP_PIXELS = 480;

export function swatch(colour: string): string {
  return `<span style="color:${colour}">■</span>`;
}

/** With `containers`, a cell shows the verdict on the one whose blocks it holds, and else their state. */
export function drawMap(
  map: DiskMap,
  size: number,
  blockSize: number,
  containers?: readonly ExportedContainer[],
): string {
  const cellBytes = Math.max(1, Math.ceil(size / blockSize / (COLUMNS * MOST_ROWS))) * blockSize;
  const { kinds, owners } = map.paint(0, cellBytes, Math.ceil(size / cellBytes));
  const legend = new Map<string, string>();
  const shapes = Array.from(kinds, (code, i) => {
    const kind = CELL_KINDS[code];
    const verdict = containers?.[owners[i] - 1]?.verdict;
    const colour = (verdict && VERDICT_COLOURS[verdict]) ?? CELL_COLOURS[kind];
    legend.set(verdict ? `valid blocks of a ${verdict} container` : kind, colour);
    const [column, row] = [i % COLUMNS, Math.floor(i / COLUMNS)];
    const label =
      i % (COLUMNS * ROWS_PER_LABEL) === 0
        ? `<text y="${(row + 1) * CELL_PIXELS}">${formatOffset(i * cellBytes)}</text>`
        : '';
    return `${label}<rect x="${LABEL_PIXELS + column * CELL_PIXELS}" y="${row * CELL_PIXELS}" width="8" height="8" fill="${colour}"/>`;
  });
  const box = [
    LABEL_PIXELS + COLUMNS * CELL_PIXELS,
    Math.ceil(kinds.length / COLUMNS) * CELL_PIXELS,
  ];
  return `<svg role="img" aria-label="Block map" viewBox="0 0 ${box.join(' ')}">${shapes.join('')}</svg>
<p>Each cell is ${formatSize(cellBytes)}${containers ? '' : ', and shows the worst state in it'}.
${[...legend].map(([name, colour]) => `${swatch(colour)}&nbsp;${name}`).join(' &ensp; ')}`;
}

/** The content from its first byte to its last. No range is too short to show. */
export function drawContent({ ranges }: ExportedContent): string {
  const size = ranges.at(-1)?.end;
  if (!size) return '';
  const shapes = Object.entries(PROVENANCE_COLOURS).map(([shown, colour]) => {
    let path = '';
    let drawn = 0;
    for (const { start, end, provenance } of ranges) {
      const from = Math.max(drawn, Math.floor((start / size) * STRIP_PIXELS));
      const to = Math.ceil((end / size) * STRIP_PIXELS);
      if (provenance !== shown || to <= from) continue;
      path += `M${from} 0H${to}V8H${from}z`;
      drawn = to;
    }
    return path && `<path d="${path}" fill="${colour}"/>`;
  });
  return `<svg role="img" aria-label="Where the content comes from" viewBox="0 0 ${STRIP_PIXELS} 8">${shapes.join('')}</svg>`;
}
