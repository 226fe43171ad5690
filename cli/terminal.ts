import { createInterface } from 'node:readline';
import {
  type ContainerReport,
  describeSequences,
  type Finding,
  formatNumber,
  formatOffset,
  plural,
  printableJson,
  type Range,
} from '../core/common';

const MOST_LINES = 20;

export function toJson(value: unknown): string {
  return `${printableJson(value, 2)}\n`;
}

/** Labels and values in two columns. A row without a value is left out. */
export function table(
  rows: [label: string, value: string | number | null | undefined][],
): string[] {
  const shown = rows.filter(([, value]) => value !== undefined && value !== null);
  const width = Math.max(...shown.map(([label]) => label.length));
  return shown.map(([label, value]) => `  ${label.padEnd(width)}  ${value}`);
}

function shortened(lines: string[], noun: string): string[] {
  if (lines.length <= MOST_LINES) return lines;
  return [
    ...lines.slice(0, MOST_LINES),
    `  … and ${plural(lines.length - MOST_LINES, `more ${noun}`)}; --json lists them`,
  ];
}

export function findingLines(findings: Finding[]): string[] {
  const marks = { error: '✗', warning: '!', info: '·' };
  return shortened(
    findings.map(({ severity, message }) => `  ${marks[severity]} ${message}`),
    'finding',
  );
}

/** A container that is in one piece at the start of its source needs no list. */
export function fragmentLines(
  { fragments, fragmentCount }: ContainerReport,
  namesSources: boolean,
): string[] {
  if (fragmentCount <= 1 && !fragments[0]?.offset) return [];
  const lines = fragments.slice(0, MOST_LINES).map((fragment) => {
    const { source, offset, length, blocks, validBlocks, sequences } = fragment;
    const place = `${formatOffset(offset)}${namesSources ? ` of ${source}` : ''}`;
    const valid = validBlocks < blocks ? ` (${formatNumber(validBlocks)} valid)` : '';
    return `    at ${place}, ${plural(length, 'byte')}: ${plural(blocks, 'block')}${valid}, sequence ${describeSequences(sequences)}`;
  });
  if (fragmentCount > lines.length)
    lines.push(`    … and ${formatNumber(fragmentCount - lines.length)} more`);
  return [`  ${plural(fragmentCount, 'fragment')}`, ...lines];
}

export function lostLines(lost: Range[]): string[] {
  return shortened(
    lost.map(
      ([start, end]) =>
        `  lost or guessed: bytes ${formatNumber(start)} to ${formatNumber(end - 1)}`,
    ),
    'range',
  );
}

/** Anything but yes is no, and so is the end of the input. */
export async function confirm(question: string, signal: AbortSignal): Promise<boolean> {
  process.stderr.write(`${question} [y/N] `);
  const lines = createInterface({ input: process.stdin, signal });
  for await (const line of lines) {
    lines.close();
    return /^y(es)?$/i.test(line.trim());
  }
  process.stderr.write('\n');
  return false;
}
