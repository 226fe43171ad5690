import { CELL_KINDS, type CellKind } from './cell-kind';
import type { DiskMap } from './disk-map';
import type { ContainerReport, InspectReport } from './report';
import { formatNumber, formatSize, formatTime, printable } from '../text';

export interface ExportedReport extends InspectReport {
  tool: { name: string; version: string };
  createdAt: string;
  sources: { name: string; size: number; sha256: string; unreadableBytes: number }[];
}

const COLOURS: Record<CellKind, string> = {
  other: '#eceff1',
  gap: '#f7f7f7',
  unscanned: '#cfd8dc',
  foreign: '#90a4ae',
  padding: '#c5d9ee',
  parity: '#b39ddb',
  data: '#7fa8d1',
  duplicate: '#80cbc4',
  metadata: '#2e8b57',
  misplaced: '#ef6c00',
  repairable: '#f2b705',
  lost: '#d32f2f',
};
const COLUMNS = 96;
const MOST_ROWS = 40;

function escape(value: unknown): string {
  return printable(String(value)).replace(
    /[&<>"']/g,
    (character) => `&#${character.charCodeAt(0)};`,
  );
}

function table(rows: [label: string, value: unknown][]): string {
  const known = rows.filter(([, value]) => value !== null && value !== undefined);
  return `<table>${known.map(([label, value]) => `<tr><th>${escape(label)}<td>${escape(value)}`).join('\n')}</table>`;
}

function list(items: string[]): string {
  return items.length
    ? `<ul>${items.map((item) => `<li>${escape(item)}`).join('\n')}</ul>`
    : '<p>None.';
}

function drawMap(map: DiskMap, size: number, blockSize: number): string {
  const cellBytes = Math.max(1, Math.ceil(size / blockSize / (COLUMNS * MOST_ROWS))) * blockSize;
  const { kinds } = map.paint(0, cellBytes, Math.ceil(size / cellBytes));
  const cells = Array.from(
    kinds,
    (code, i) =>
      `<rect x="${(i % COLUMNS) * 10}" y="${Math.floor(i / COLUMNS) * 10}" width="9" height="9" fill="${COLOURS[CELL_KINDS[code]]}"/>`,
  );
  const legend = CELL_KINDS.filter((_, code) => kinds.includes(code)).map(
    (kind) => `<span style="color:${COLOURS[kind]}">■</span> ${kind}`,
  );
  return `<svg role="img" aria-label="Block map" viewBox="0 0 ${COLUMNS * 10} ${Math.ceil(kinds.length / COLUMNS) * 10}">${cells.join('')}</svg>
<p>Each cell is ${formatSize(cellBytes)}, and shows the worst state in it. ${legend.join(' &ensp; ')}`;
}

function section(report: ContainerReport): string {
  const { burst, blocks, hash, sets } = report;
  const evidence = burst?.candidates
    .slice(0, 3)
    .map(({ level, fits }) => `level ${level} fits ${formatNumber(fits)}`)
    .join(', ');
  return `<h2>Container ${escape(report.uid)}</h2>
${table([
  ['Verdict', report.summary],
  ['File name', report.fileName],
  [
    'Content size',
    report.contentSize === null ? null : `${formatNumber(report.contentSize)} bytes`,
  ],
  ['Modified', report.fileTime === null ? null : formatTime(report.fileTime)],
  ['Version', `${report.version}, blocks of ${report.blockSize} bytes`],
  [
    'Shards',
    report.dataShards &&
      `${report.dataShards} data + ${report.parityShards} parity (${report.shardBasis})`,
  ],
  [
    'Burst level',
    burst &&
      `${burst.level ?? 'cannot tell'} (${burst.basis}): of ${formatNumber(burst.sampled)} sampled blocks, ${evidence}`,
  ],
  [
    'Blocks',
    Object.entries(blocks)
      .map(([name, count]) => `${formatNumber(count)} ${name}`)
      .join(', '),
  ],
  [
    'Sets',
    `${formatNumber(sets.total)}; ${formatNumber(sets.withoutSpare)} without spare, ${formatNumber(sets.beyondParity)} beyond parity alone`,
  ],
  ['Stored hash', hash && `${hash.name} ${hash.stored} (${report.hashState})`],
  ['Outcome', report.outcome],
])}
<h3>Lost or guessed content</h3>
${report.lost ? list(report.lost.map(([start, end]) => `bytes ${formatNumber(start)} to ${formatNumber(end - 1)}`)) : '<p>Not read.'}`;
}

/** One HTML file that needs no other, and runs no script. */
export function reportPage(report: ExportedReport, map: DiskMap, blockSize: number): string {
  const size = report.sources.reduce((sum, source) => sum + source.size, 0);
  return `<!doctype html>
<html lang="en"><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Report on ${escape(report.sources[0].name)}</title>
<style>
body { font: 15px/1.5 system-ui, sans-serif; max-width: 960px; margin: 2em auto; padding: 0 1em; color: #222; }
th { text-align: left; padding-right: 2em; font-weight: normal; color: #555; white-space: nowrap; vertical-align: top; }
td, h1 { overflow-wrap: anywhere; } h1 { font-size: 1.5em; } h2 { margin-top: 1.5em; font-size: 1.2em; } h3 { font-size: 1em; }
</style>
<h1>${escape(report.summary)}</h1>
<p>${escape(report.tool.name)} ${escape(report.tool.version)}, ${escape(report.createdAt)}
${report.sources
  .map(({ name, size, sha256, unreadableBytes }) =>
    table([
      ['Source', name],
      ['Size', `${formatNumber(size)} bytes`],
      [
        'SHA-256',
        unreadableBytes
          ? `${sha256}, with ${formatNumber(unreadableBytes)} unreadable bytes as zeros`
          : sha256,
      ],
    ]),
  )
  .join('\n')}
<h2>Map</h2>
${drawMap(map, size, blockSize)}
<h2>Findings</h2>
${list(report.findings.map(({ severity, message }) => `${severity}: ${message}`))}
${report.containers.map(section).join('\n')}
</html>
`;
}
