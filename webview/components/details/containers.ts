import { html, nothing, type TemplateResult } from 'lit';
import {
  type ContainerItem,
  formatNumber,
  formatSize,
  printable,
  type Status,
} from '../../../core/common';
import { store } from '../../store';
import { swatch } from '../swatch';

const STANDINGS = {
  own: '',
  nested: ' · inside the content of another',
  intruder: ' · stray blocks',
};

export function containerList({
  containers,
  containerCount,
  chosen,
  isImage,
  isScanned,
}: Status): TemplateResult | typeof nothing {
  if (containerCount < 2 && !isImage) return nothing;
  const item = ({
    index,
    name,
    uid,
    contentSize,
    completeness,
    verdict,
    standing,
  }: ContainerItem): TemplateResult => {
    const outlook = !isScanned ? '' : verdict === 'damaged' ? ', not enough' : ', enough';
    return html`<li>
      <button
        aria-current=${index === chosen}
        @click=${() => store.host.tell('chooseContainer', index)}
      >
        ${swatch(index === chosen ? 'data' : 'foreign', 10, containerCount > 1 ? index + 1 : 0)}
        <span>
          ${name === null ? uid : printable(name)}
          <small
            >${contentSize === null ? '' : `${formatSize(contentSize)} · `}${Math.floor(completeness * 100)}%
            of its blocks${outlook}${STANDINGS[standing]}</small
          >
        </span>
      </button>
    </li>`;
  };
  const some =
    containers.length < containerCount ? `the first ${formatNumber(containers.length)} of ` : '';
  return html`<section>
    <h2>Containers <span>${some}${formatNumber(containerCount)} found</span></h2>
    <ul class="list">
      ${containers.map(item)}
    </ul>
  </section>`;
}
