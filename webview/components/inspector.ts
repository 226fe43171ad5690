import { html, nothing, type TemplateResult } from 'lit';
import { guard } from 'lit/directives/guard.js';
import type { Move } from '../../extension/protocol';
import { clamp } from '../latest';
import { placeLines } from '../place-words';
import { store } from '../store';
import { button } from '../toolkit';
import { drag, View } from '../view';
import { blockDetails, setDetails } from './details/block';
import { containerKey } from './details/containers';
import { fileDetails } from './details/file';
import { findingList } from './details/findings';
import { fragmentList } from './details/fragments';
import { metadataDetails } from './details/metadata';
import { sourceList } from './details/sources';

const UPPER_PANES = {
  map: html`<sbx-block-map></sbx-block-map>`,
  files: html`<sbx-file-tree></sbx-file-tree>`,
  containers: html`<sbx-container-list></sbx-container-list>`,
};

function resizeHex(share: number): void {
  store.update({ hexShare: clamp(share, 0.15, 0.8) });
}

/** The whole page. */
class Inspector extends View {
  protected override render(): TemplateResult | typeof nothing {
    const { status } = store;
    if (!status) return nothing;
    const hasMap =
      status.report ||
      (status.phase !== 'ready' && status.phase !== 'failed' && status.fileSize > 0);
    return html`<sbx-verdict></sbx-verdict
      >${hasMap ? this.renderPanes() : status.phase === 'ready' ? this.renderWayOut() : nothing}`;
  }

  private renderWayOut(): TemplateResult {
    return html`<main class="way-out">
      ${button('Reopen in Another Editor…', () => store.host.tell('act', 'reopen'), { primary: true })}
      ${this.status.fileSize > 0 ? button('Enter Password…', () => store.host.tell('act', 'password')) : nothing}
    </main>`;
  }

  private renderPanes(): TemplateResult {
    const { status } = this;
    const { place } = store;
    const { hexShare } = store.saved;
    return html`<nav aria-label="Overview"><sbx-overview></sbx-overview></nav>
      <div class="panes">
        <main .style=${`--hex-share: ${100 * hexShare}%`}>
          <sbx-map-toolbar></sbx-map-toolbar>
          ${UPPER_PANES[store.view]}
          <div
            class="sash"
            role="separator"
            tabindex="0"
            aria-label="Height of the hex view"
            aria-valuenow=${Math.round(100 * hexShare)}
            @pointerdown=${this.onSash}
            @move=${this.onSashMove}
          ></div>
          <div class="hex"><sbx-hex-toolbar></sbx-hex-toolbar><sbx-hex-view></sbx-hex-view></div>
          <p class="unseen" id="announcement" aria-live="polite">
            ${place ? placeLines(place, status.shape).join('. ') : ''}
          </p>
        </main>
        <sbx-values></sbx-values>
        <aside aria-label="Details">
          ${guard([status, store.view], () => [sourceList(status), store.view === 'containers' ? this.renderWhereabouts() : containerKey(status)])}
          ${store.view === 'files' && store.file ? fileDetails(store.file) : nothing}
          ${place ? [blockDetails(place, status), setDetails(place, status)] : nothing}
          <sbx-burst></sbx-burst>
          ${guard([status, store.view], () => [store.view === 'containers' ? nothing : this.renderWhereabouts(), metadataDetails(status)])}
        </aside>
      </div>`;
  }

  /** Beside the list of containers, this comes before the selected block. */
  private renderWhereabouts(): unknown {
    return [findingList(this.status), fragmentList(this.status)];
  }

  private onSash(down: PointerEvent): void {
    const { bottom, height } = this.querySelector('main')!.getBoundingClientRect();
    drag(down, ({ clientY }) => resizeHex((bottom - clientY) / height));
  }

  private onSashMove({ detail: { to } }: CustomEvent<Move>): void {
    if (to === 'Up' || to === 'Down')
      resizeHex(store.saved.hexShare + (to === 'Up' ? 0.05 : -0.05));
  }
}

customElements.define('sbx-inspector', Inspector);
