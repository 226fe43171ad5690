import { html, type TemplateResult } from 'lit';
import {
  type ContainerFilter,
  type ContainerItem,
  type ContainerRows,
  formatNumber,
  plural,
} from '../../core/common';
import type { Move } from '../../extension/protocol';
import { focusedPane } from '../keyboard/focus';
import { clamp, latestOnly } from '../latest';
import { store } from '../store';
import { button, textField, textOf } from '../toolkit';
import { containerRow } from './container-row';
import { type Placing, RowList } from './row-list';

/** The containers of an image. */
class ContainerList extends RowList<ContainerRows> {
  protected readonly rowHeight = 44;
  protected readonly kind = { name: 'containers', role: 'listbox', label: 'Containers' };
  private filter: ContainerFilter = { text: '', onlyDamaged: false };
  /** The row that the user has gone to, until the session has chosen its container. */
  private pending?: number;
  /** The container that was last scrolled to. */
  private revealed?: number;
  private readonly choosing = latestOnly((error) => store.report(error));

  protected override firstUpdated(): void {
    super.firstUpdated();
    // An image opens here, so the keys go to the list until the user has selected something.
    if (store.saved.target || store.saved.view) return;
    store.update({ pane: 'upper' }, true);
    if (document.hasFocus() && focusedPane()) this.pane.focus({ preventScroll: true });
  }

  protected renderRow(item: ContainerItem, placing: Placing): TemplateResult {
    return containerRow(item, this.status, this.page!.total, placing);
  }

  protected override render(): TemplateResult {
    const { filter, page, cursor } = this;
    const { containerCount, uncheckedCount, isScanned } = this.status;
    const all = plural(containerCount, 'container');
    const isFiltered = page && (filter.text !== '' || filter.onlyDamaged);
    const waiting = isScanned && uncheckedCount > 0;
    const onText = (): void => this.setFilter({ text: textOf('container-filter') });
    return html`<div class="toolbar" @input=${onText}>
        ${textField('container-filter', 'Filter containers', 'Filter by name or UID', () => this.pane.focus())}
        <button
          class="toggle"
          aria-pressed=${filter.onlyDamaged}
          @click=${() => this.setFilter({ onlyDamaged: !filter.onlyDamaged })}
        >
          Only damaged
        </button>
        <small class="count"
          >${isFiltered ? `${formatNumber(page.total)} of ${all}` : all}${waiting ? `, ${formatNumber(uncheckedCount)} not checked yet` : ''}</small
        >
        <span class="group end">
          ${button('Show Blocks', () => this.onOpen(), { hint: 'Go to its first fragment on the map', disabled: cursor === undefined })}
        </span>
      </div>
      ${this.renderList('No container fits the filter.')}`;
  }

  protected get cursor(): number | undefined {
    return this.pending ?? this.page?.chosenAt;
  }

  protected get source(): string {
    const { revision, uncheckedCount } = this.status;
    return JSON.stringify([revision, uncheckedCount, this.filter]);
  }

  protected askRows(start: number, count: number): Promise<ContainerRows> {
    return store.host.call('containerRows', { filter: this.filter, start, count });
  }

  protected override async load(): Promise<void> {
    if (this.hasRowsInView) return;
    const { chosen } = this.status;
    await super.load();
    const page = this.page!;
    if (this.pending === page.chosenAt) [this.pending, this.revealed] = [undefined, chosen];
    // The choice was made elsewhere, or before the list was shown.
    if (this.pending === undefined && this.revealed !== chosen && page.chosenAt !== undefined) {
      this.revealed = chosen;
      this.scrollToY(this.topToShow(page.chosenAt));
    }
    this.requestUpdate();
  }

  private setFilter(change: Partial<ContainerFilter>): void {
    this.filter = { ...this.filter, ...change };
    this.pending = undefined;
    this.scrollToY(0);
  }

  /** The selection moves at once, and the rest of the page follows. */
  private selectRow(wanted: number): void {
    if (!this.page?.total) return;
    const position = clamp(wanted, 0, this.page.total - 1);
    if (position !== this.cursor) this.pending = position;
    this.scrollToY(this.topToShow(position));
    this.choosing(async () => {
      const item = await this.rowAt(position);
      if (item) await store.host.call('chooseContainer', item.index);
      // A choice that changes nothing brings no new status.
      if (item?.index === this.status.chosen && this.pending === position) this.pending = undefined;
    });
  }

  /** Shows its blocks. */
  protected async onOpen(): Promise<void> {
    const item = this.cursor === undefined ? undefined : await this.rowAt(this.cursor);
    if (!item) return;
    await store.host.call('chooseContainer', item.index);
    store.showOnDisk(item.addresses[0]);
  }

  protected onClick(index: number): void {
    this.selectRow(index);
  }

  protected onMove(to: Move['to']): void {
    const step = this.stepOf(to === 'RowStart' ? 'Start' : to === 'RowEnd' ? 'End' : to);
    if (step) this.selectRow((this.cursor ?? -1) + step);
  }
}

customElements.define('sbx-container-list', ContainerList);
