/** The report as one HTML file that needs no other, runs no script, and prints. */
import { formatNumber, formatOffset, formatTime, plural } from '../../basics/text';
import { describeSequences } from '../../format/sequence-runs';
import { type Provenance, PROVENANCES } from '../../recovery/provenance';
import type { Finding } from '../finding';
import type {
  ExportedContainer,
  ExportedContent,
  ExportedOutput,
  ExportedReport,
  ExportedSource,
} from './document';
import { escape } from './markup';
import { drawContent, PROVENANCE_COLOURS, swatch } from './pictures';

/** A list on paper ends here. The JSON and the DFXML go on. */
const MOST_ROWS = 100;

const PROVENANCE_WORDS: Record<Provenance, string> = {
  stored: 'Read as stored, from valid blocks',
  parity: 'Rebuilt from parity',
  corrected: 'Corrected from damaged blocks, by parity and CRCs',
  overruled: 'Rebuilt in place of a wrong block with a valid CRC',
  borrowed: 'Rebuilt with the help of another container or a plain copy',
  guessed: 'Guessed: not to be relied on',
  lost: 'Lost: zeros stand in',
};

const HASH_WORDS: Record<ExportedContainer['hashState'], string> = {
  match: 'the content matches it',
  mismatch: 'the content does not match it',
  incomplete: 'content is lost or guessed, so it cannot match',
  unchecked: 'not checked',
  absent: 'not checked',
};

const STYLE = `
body { font: 14px/1.5 system-ui, sans-serif; max-width: 960px; margin: 2em auto; padding: 0 1em; color: #222; print-color-adjust: exact; }
h1 { font-size: 1.5em; } h2 { margin-top: 1.5em; font-size: 1.2em; border-bottom: 1px solid #bbb; } h3 { font-size: 1em; margin-bottom: .3em; }
h1, h2, td, li { overflow-wrap: anywhere; } h2, h3 { break-after: avoid; } tr, svg { break-inside: avoid; }
table { border-collapse: collapse; margin: .5em 0; font-variant-numeric: tabular-nums; }
th, td { text-align: left; padding: 0 2em 0 0; vertical-align: top; } th { font-weight: normal; color: #555; white-space: nowrap; }
svg { display: block; } text { font: 10px monospace; fill: #555; }
@media print { body { margin: 0; font-size: 10pt; } }`;

const bytes = (count: number): string => plural(count, 'byte');

/** A row without a value is left out. */
function facts(rows: [label: string, value: unknown][]): string {
  const known = rows.filter(([, value]) => (value ?? false) !== false);
  return `<table>${known.map(([label, value]) => `<tr><th>${escape(label)}<td>${escape(value)}`).join('\n')}</table>`;
}

function listing<T>(
  title: string,
  columns: string[],
  items: readonly T[],
  cellsOf: (item: T) => unknown[],
): string {
  if (items.length === 0) return '';
  const row = (tag: string, cells: unknown[]): string =>
    `<tr>${cells.map((cell) => `<${tag}>${escape(cell)}`).join('')}\n`;
  const rows = items.slice(0, MOST_ROWS).map((item) => row('td', cellsOf(item)));
  const rest = items.length - rows.length;
  return `<h3>${title}</h3><table><thead>${row('th', columns)}<tbody>${rows.join('')}</table>
${rest ? `<p>And ${formatNumber(rest)} more in the JSON and the DFXML.` : ''}`;
}

function findingList(findings: readonly Finding[]): string {
  const items = findings.map(({ severity, message }) => `<li>${severity}: ${escape(message)}`);
  return items.length ? `<h3>Findings</h3><ul>${items.join('\n')}</ul>` : '';
}

function sourceFacts(source: ExportedSource): string {
  const { name, kind, files, size, sha256, hashedBytes, unreadableBytes, storedHashes } = source;
  return facts([
    ['Source', name],
    ['Kind', kind === 'raw' ? kind : `${kind}; the size, hashes and offsets are of what is inside`],
    ['Files', files.length > 1 && files.join(', ')],
    ['Size', bytes(size)],
    [
      'Unreadable',
      unreadableBytes > 0 &&
        `${bytes(unreadableBytes)}, hashed as the image has them, or else as zeros`,
    ],
    ['SHA-256', hashedBytes < size ? `${sha256}, of the first ${bytes(hashedBytes)}` : sha256],
    ...storedHashes.map(({ name, stored, actual, matches }): [string, string] => [
      `Stored ${name.toUpperCase()}`,
      `${stored}: ${matches ? 'the disk matches it' : `the disk does NOT match it, and gives ${actual}`}`,
    ]),
  ]);
}

function outputFacts(
  { path, uid, holds, size, sha256, matchesContent }: ExportedOutput,
  partial: ReadonlySet<string>,
): string {
  return facts([
    ['Output', path === '-' ? 'standard output' : path],
    ['Holds', `${holds === 'content' ? 'the content' : 'a rebuilt copy'} of container ${uid}`],
    ['Size', bytes(size)],
    ['SHA-256', sha256],
    [
      'Partial',
      partial.has(uid) && 'Some of its bytes are lost, guessed or wrong: see that container.',
    ],
    ['Warning', matchesContent === false && 'It is no longer the content that was recovered.'],
  ]);
}

function containerFacts(report: ExportedContainer): string {
  const { burst, blocks, hash, sets } = report;
  const evidence = burst?.candidates
    .slice(0, 3)
    .map(({ level, fits }) => `level ${level} fits ${formatNumber(fits)}`)
    .join(', ');
  return facts([
    ['Verdict', report.summary],
    ['File name', report.fileName],
    ['Container name', report.containerName],
    ['Content size', report.contentSize !== null && bytes(report.contentSize)],
    ['Modified', report.fileTime !== null && formatTime(report.fileTime)],
    ['Encoded', report.containerTime !== null && formatTime(report.containerTime)],
    ['Stored hash', hash && `${hash.name} ${hash.stored}: ${HASH_WORDS[report.hashState]}`],
    ...report.unknownFields.map(({ id, hex }): [string, string] => [`Unknown field ${id}`, hex]),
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
        .filter(([name, count]) => count > 0 || name === 'valid')
        .map(([name, count]) => `${formatNumber(count)} ${name}`)
        .join(', '),
    ],
    [
      'Sets',
      `${formatNumber(sets.total)}; ${formatNumber(sets.withoutSpare)} without spare, ${formatNumber(sets.beyondParity)} beyond parity alone`,
    ],
    ['Outcome', report.outcome],
    ['SHA-256 of the result', report.content?.sha256],
  ]);
}

function fragmentList(
  { fragments, fragmentCount }: ExportedContainer,
  withSource: boolean,
): string {
  const columns = ['Offset', 'Length', 'Valid blocks', 'Sequence numbers'];
  return listing(
    plural(fragmentCount, 'fragment'),
    withSource ? ['Source', ...columns] : columns,
    fragments,
    ({ source, offset, length, blocks, validBlocks, sequences }) => [
      ...(withSource ? [source] : []),
      `${formatNumber(offset)} (${formatOffset(offset)})`,
      bytes(length),
      `${formatNumber(validBlocks)} of ${formatNumber(blocks)}`,
      describeSequences(sequences),
    ],
  );
}

function contentSection(content: ExportedContent | null): string {
  if (!content) return '<p>Its content was not read.';
  const shares = PROVENANCES.filter((each) => content.bytes[each] > 0).map(
    (each) =>
      `<tr><td>${swatch(PROVENANCE_COLOURS[each])} ${PROVENANCE_WORDS[each]}<td>${bytes(content.bytes[each])}`,
  );
  const ranges = (title: string, wanted: Provenance[]): string =>
    listing(
      title,
      ['First byte', 'Last byte', 'How'],
      content.ranges.filter(({ provenance }) => wanted.includes(provenance)),
      ({ start, end, provenance }) => [
        formatNumber(start),
        formatNumber(end - 1),
        PROVENANCE_WORDS[provenance],
      ],
    );
  return `<h3>Content</h3>${drawContent(content)}<table>${shares.join('\n')}</table>
${ranges('Lost or guessed content', ['guessed', 'lost'])}
${ranges('Rebuilt content', ['parity', 'corrected', 'overruled', 'borrowed'])}`;
}

function overview(containers: readonly ExportedContainer[]): string {
  return listing('Containers', ['UID', 'File name', 'Size', 'Verdict'], containers, (each) => [
    each.uid,
    each.fileName ?? '',
    each.contentSize === null ? '' : bytes(each.contentSize),
    each.verdict,
  ]);
}

/** `map` is the picture of the sources. */
export function* pagePieces(report: ExportedReport, map: string): Generator<string> {
  const { tool, command, createdAt, sources, containers, outputs } = report;
  const byUid = new Map<string | undefined, Finding[]>(containers.map(({ uid }) => [uid, []]));
  const general: Finding[] = [];
  for (const finding of report.findings) (byUid.get(finding.uid) ?? general).push(finding);
  yield `<!doctype html>
<html lang="en"><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width">
<title>Report on ${escape(sources[0].name)}</title>
<style>${STYLE}</style>
<h1>${escape(report.summary)}</h1>
${facts([
  ['Made by', `${tool.name} ${tool.version}`],
  ['Command', command],
  ['Time', formatTime(Date.parse(createdAt) / 1000)],
])}
<h2>Sources</h2>
${sources.map(sourceFacts).join('\n')}
${map}
${containers.length > 1 ? overview(containers) : ''}
${findingList(general)}
${outputs.length ? '<h2>Outputs</h2>' : ''}`;
  const partial = new Set(
    containers.filter(({ outcome }) => outcome === 'partial').map(({ uid }) => uid),
  );
  for (const output of outputs) yield outputFacts(output, partial);
  for (const container of containers) {
    yield `\n<h2>Container ${escape(container.uid)}</h2>
${containerFacts(container)}
${findingList(byUid.get(container.uid) ?? [])}
${fragmentList(container, sources.length > 1)}
${contentSection(container.content)}`;
    // Containers of two versions may share a UID, and their findings stand once.
    byUid.delete(container.uid);
  }
  yield '\n</html>\n';
}
