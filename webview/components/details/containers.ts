import { html, nothing, type TemplateResult } from 'lit';
import { type ContainerItem, formatNumber, type Status } from '../../../core/common';
import { store } from '../../store';
import { link } from '../../view';
import { containerName, containerSwatch, sizeText, stateOf } from '../container-row';

/** Beside the map, the first few containers are the key to its colours. */
export function containerKey(status: Status): TemplateResult | typeof nothing {
  const { containers, containerCount, chosen } = status;
  if (containerCount < 2) return nothing;
  const item = (container: ContainerItem): TemplateResult =>
    html`<li>
      <button
        aria-current=${container.index === chosen}
        @click=${() => store.host.tell('chooseContainer', container.index)}
      >
        ${containerSwatch(container, status)}
        <span>
          ${containerName(container)}
          <small>${sizeText(container)} · ${stateOf(container, status)[2]}</small>
        </span>
      </button>
    </li>`;
  return html`<section>
    <h2>Containers <span>${formatNumber(containerCount)} found</span></h2>
    <ul class="list">
      ${containers.map(item)}
    </ul>
    ${containers.length < containerCount ? link('Show all', () => store.update({ view: 'containers' })) : nothing}
  </section>`;
}
