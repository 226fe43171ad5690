/**
 * The report in Digital Forensics XML 1.2.0. It is made in pieces, since a file has a `byte_run` for
 * every block. What the schema has no element for is given in a namespace of our own, under the keys
 * of the JSON report. Several sources count as one image, end to end, as DFXML has it.
 */
import type { Part } from '../../io/media';
import type { TracedPayload } from '../../recovery/provenance';
import { type Container, contentFileName } from '../../survey/container';
import type { ContainerReport } from '../report';
import type { ExportedContainer, ExportedReport, ReportHead } from './document';
import { escape } from './markup';

const NAMESPACES = {
  xmlns: 'http://www.forensicswiki.org/wiki/Category:Digital_Forensics_XML',
  'xmlns:dc': 'http://purl.org/dc/elements/1.1/',
  'xmlns:sbx': 'urn:seqbox-inspector:report',
};

function attributes(values: object): string {
  return Object.entries(values)
    .filter(([, value]) => value !== undefined && value !== null)
    .map(([name, value]) => ` ${name}="${escape(value)}"`)
    .join('');
}

function element(name: string, text: unknown): string {
  return text === undefined || text === null ? '' : `<${name}>${escape(text)}</${name}>\n`;
}

/** Plain data as elements. Simple fields become attributes, and each item of a list repeats its key. */
function own(key: string, value: unknown): string {
  if (typeof value !== 'object' || value === null) return element(`sbx:${key}`, value);
  if (Array.isArray(value)) {
    const isNumbers = value.length > 0 && value.every((item) => typeof item === 'number');
    return isNumbers ? own(key, value.join(' ')) : value.map((item) => own(key, item)).join('');
  }
  const entries = Object.entries(value);
  const simple = Object.fromEntries(entries.filter(([, field]) => typeof field !== 'object'));
  const children = entries
    .map(([name, field]) => (typeof field === 'object' ? own(name, field) : ''))
    .join('');
  return `<sbx:${key}${attributes(simple)}${children ? `>\n${children}</sbx:${key}>` : '/>'}\n`;
}

/** A stored time can be any number, and XML's dates have years of four digits. */
function dateTime(seconds: number | null): string | undefined {
  const text = seconds === null ? undefined : new Date(seconds * 1000).toJSON();
  return text?.match(/^(?!0000)\d{4}-.*(?=\.000Z)/)?.[0].concat('Z');
}

export function dfxmlHead({ tool, command, createdAt, sources }: ReportHead): string {
  const images = sources.flatMap(({ files }) => files);
  return `<?xml version="1.0" encoding="UTF-8"?>
<dfxml version="1.2.0"${attributes(NAMESPACES)}>
<metadata><dc:type>Carve Report</dc:type></metadata>
<creator>
${element('program', tool.name)}${element('version', tool.version)}<execution_environment>
${element('command_line', command)}${element('start_time', createdAt)}</execution_environment>
</creator>
<source>
${images.map((name) => element('image_filename', name)).join('')}</source>
`;
}

export function fileObjectHead(container: Container, report: ContainerReport): string {
  return [
    '<fileobject>\n',
    element('filename', report.fileName ?? contentFileName(container)),
    element('error', report.outcome === 'partial' ? report.summary : null),
    element('name_type', 'r'),
    element('filesize', report.contentSize),
    element('mtime', dateTime(report.fileTime)),
    '<byte_runs>\n',
  ].join('');
}

/**
 * `startOf` gives the offset of a part in the image. Only bytes that lie in it as they are claim an
 * offset, and not those that a password masks or that were moved back before they were read.
 */
export function byteRuns(
  { reader: { media, mask } }: Container,
  payloads: readonly TracedPayload[],
  startOf: (part: Part) => number,
): string {
  let runs = '';
  for (const { start, end, provenance, address } of payloads) {
    const rest = provenance === 'stored' ? '' : ` sbx:provenance="${provenance}"`;
    const run = (from: number, to: number, place: string): void =>
      void (runs += `<byte_run file_offset="${from}"${place} len="${to - from}"${rest}/>\n`);
    if (address === undefined || mask) {
      run(start, end, provenance === 'lost' ? ' fill="0"' : '');
      continue;
    }
    // A block can run from the end of one source into the next.
    for (let from = start; from < end;) {
      const at = address + from - start;
      const part = media.partAt(at);
      const to = at < part.end ? Math.min(end, from + part.end - at) : end;
      const liesThere = at < part.end && !part.undoneShift;
      run(from, to, liesThere ? ` img_offset="${startOf(part) + at - part.start}"` : '');
      from = to;
    }
  }
  return runs;
}

export function fileObjectTail({ content, ...container }: ExportedContainer): string {
  return `</byte_runs>
<hashdigest type="sha256">${content!.sha256}</hashdigest>
${own('container', { ...container, bytes: content!.bytes })}</fileobject>
`;
}

export function* dfxmlTail(report: ExportedReport): Generator<string> {
  const { verdict, summary, bySource } = report;
  const unread = report.containers.filter(({ content }) => !content);
  yield own('result', { verdict, summary, bySource });
  for (const source of report.sources) yield own('source', source);
  for (const container of unread) yield own('container', container);
  for (const finding of report.findings) yield own('finding', finding);
  for (const output of report.outputs) yield own('output', output);
  yield '</dfxml>\n';
}
