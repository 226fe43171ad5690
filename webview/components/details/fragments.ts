import { html, nothing, type TemplateResult } from 'lit';
import {
  type ContainerReport,
  describeSequences,
  formatNumber,
  formatSize,
  type Status,
} from '../../../core/common';
import { addressIn, addressText } from '../../sources';
import { store } from '../../store';

/** Any more would slow every change of container, and an exported report has them. */
const MOST_LISTED = 100;

function item(fragment: ContainerReport['fragments'][number]): TemplateResult {
  const { source, offset, length, blocks, validBlocks, sequences } = fragment;
  const address = addressIn(source, offset);
  const valid =
    validBlocks < blocks ? `; ${formatNumber(validBlocks)} of ${formatNumber(blocks)} valid` : '';
  return html`<li>
    <button @click=${() => store.showOnDisk(address)}>
      <span>
        <code>${addressText(address)}</code> · ${formatSize(length)}
        <small>sequence ${describeSequences(sequences)}${valid}</small>
      </span>
    </button>
  </li>`;
}

export function fragmentList({
  report,
  isImage,
  sources,
}: Status): TemplateResult | typeof nothing {
  if (!report || report.shardSet) return nothing;
  const { fragments, fragmentCount } = report;
  if (fragmentCount <= Math.max(1, sources.length) && !isImage) return nothing;
  const listed = fragments.slice(0, MOST_LISTED);
  const some = listed.length < fragmentCount ? `the first ${listed.length} of ` : '';
  return html`<section>
    <h2>Fragments <span>${some}${formatNumber(fragmentCount)}</span></h2>
    <ul class="list fragments" aria-label="Fragments">
      ${listed.map(item)}
    </ul>
  </section>`;
}
