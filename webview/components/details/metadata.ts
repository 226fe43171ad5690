import { html, nothing, type TemplateResult } from 'lit';
import {
  type ContainerReport,
  describeHole,
  formatNumber,
  formatTime,
  HASHES,
  printable,
  type Status,
} from '../../../core/common';
import { store } from '../../store';
import { facts, link } from '../../view';
import { KIND_NAMES } from '../../words';
import { swatch } from '../swatch';

const HASH_STATES = {
  match: 'matches',
  mismatch: 'does not match',
  incomplete: 'cannot match: content is lost',
  absent: '',
  unchecked: 'not checked yet',
};

function hashRow({ hash, hashState }: ContainerReport): [string, unknown] {
  if (!hash) return ['Hash', 'none stored'];
  const value = html`<code title=${hash.stored}
      >${hash.stored.slice(0, 8)}…${hash.stored.slice(-8)}</code
    ><br />
    <span class="state ${hashState}">${HASH_STATES[hashState]}</span> ·
    ${link('Verify', () => store.host.tell('verify', undefined))}`;
  return [HASHES[hash.name].label, value];
}

export function metadataDetails({
  report,
  metadataCopies,
}: Status): TemplateResult | typeof nothing {
  if (!report) return nothing;
  const { fileName, containerName, contentSize, fileTime, containerTime } = report;
  const good = metadataCopies.filter(
    ({ kind }) => kind === 'metadata' || kind === 'misplaced',
  ).length;
  const copy = ({ slot, kind }: Status['metadataCopies'][number]): TemplateResult => {
    const label = `Metadata copy in slot ${formatNumber(slot)}: ${kind === 'metadata' ? 'valid' : KIND_NAMES[kind]}`;
    return html`<button
      aria-label=${label}
      title=${label}
      @click=${() => store.select({ kind: 'slot', value: slot })}
    >
      ${swatch(kind, 13)}
    </button>`;
  };
  return html`<section>
    <h2>
      Metadata
      ${metadataCopies.length ? html`<span>${good} of ${metadataCopies.length} ${metadataCopies.length === 1 ? 'copy' : 'copies'} good</span>` : nothing}
    </h2>
    ${facts([
      ['File name', fileName && printable(fileName)],
      ['Container', containerName && printable(containerName)],
      ['Size', contentSize !== null && `${formatNumber(contentSize)} bytes`],
      ['Modified', fileTime !== null && formatTime(fileTime)],
      ['Encoded', containerTime !== null && formatTime(containerTime)],
      ['UID', html`<code>${report.uid}</code>`],
      hashRow(report),
      ['Survives', !!report.survivesHole && describeHole(report.survivesHole)],
      ...report.unknownFields.map(({ id, hex }): [string, unknown] => [
        `Unknown: ${printable(id)}`,
        html`<code>${hex}</code>`,
      ]),
      [
        'Copies',
        metadataCopies.length > 0 && html`<div class="members">${metadataCopies.map(copy)}</div>`,
      ],
    ])}
  </section>`;
}
