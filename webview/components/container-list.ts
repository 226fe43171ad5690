import { html, nothing, type TemplateResult } from 'lit';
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
import { containerRow, ROW_HEIGHT, rowId } from './container-row';
import { RowList } from './row-list';

/** The containers of an image. */
class ContainerList extends RowList<ContainerRows> {
  protected readonly rowHeight = ROW_HEIGHT;
  private filter: ContainerFilter = { text: '', onlyDamaged: false };
  /** The row that the user has gone to, until the session has chosen its container. */
  private pending?: number;
  /** The container that was last scrolled to. */
  private revealed?: number;
  private readonly loading = latestOnly((error) => store.report(error));
  private readonly choosing = latestOnly((error) => store.report(error));

  protected override firstUpdated(): void {
    super.firstUpdated();
    // An image opens here, so the keys go to the list until the user has selected something.
    if (store.saved.target || store.saved.view) return;
    store.update({ pane: 'upper' }, true);
    if (document.hasFocus() && focusedPane()) this.list.focus({ preventScroll: true });
  }

  protected override willUpdate(): void {
    if (this.page) this.top = this.clamped(this.top);
    if (!this.hasRowsInView) this.loading(() => this.load());
  }

  protected override render(): TemplateResult {
    const { page, top, cursor, status } = this;
    const [first, end] = this.rowsInView;
    const rows = (page?.rows ?? [])
      .map((item, i) => ({ item, position: page!.start + i }))
      .filter(({ position }) => position >= first && position < end);
    return html`${this.renderToolbar()}
      <div class="surface">
        <div
          class="containers"
          role=${rows.length > 0 ? 'listbox' : 'group'}
          tabindex="0"
          data-pane="upper"
          aria-label="Containers"
          aria-activedescendant=${rows.some(({ position }) => position === cursor) ? rowId(cursor!) : nothing}
          @click=${this.onClick}
          @dblclick=${this.showBlocks}
          @move=${this.onMove}
          @open=${this.showBlocks}
        >
          ${rows.map(({ item, position }) => containerRow(item, status, { position, total: page!.total, y: position * ROW_HEIGHT - top, isSelected: position === cursor }))}
          ${page?.total === 0 ? html`<p class="muted">No container fits the filter.</p>` : nothing}
        </div>
        <sbx-scrollbar aria-hidden="true" .state=${this.scrollState}></sbx-scrollbar>
      </div>`;
  }

  private renderToolbar(): TemplateResult {
    const { filter, page, cursor } = this;
    const { containerCount, uncheckedCount, isScanned } = this.status;
    const all = plural(containerCount, 'container');
    const isFiltered = page && (filter.text !== '' || filter.onlyDamaged);
    const waiting = isScanned && uncheckedCount > 0;
    const onText = (): void => this.setFilter({ text: textOf('container-filter') });
    return html`<div class="toolbar" @input=${onText}>
      ${textField('container-filter', 'Filter containers', 'Filter by name or UID', () => this.list.focus())}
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
        ${button('Show Blocks', () => this.showBlocks(), { hint: 'Go to its first fragment on the map', disabled: cursor === undefined })}
      </span>
    </div>`;
  }

  private get cursor(): number | undefined {
    return this.pending ?? this.page?.chosenAt;
  }

  protected get source(): string {
    const { revision, uncheckedCount } = this.status;
    return JSON.stringify([revision, uncheckedCount, this.filter]);
  }

  private async load(): Promise<void> {
    if (this.hasRowsInView) return;
    const { source, filter } = this;
    const { chosen } = this.status;
    const request = { filter, ...this.rowsToLoad };
    const page = (this.page = { ...(await store.host.call('containerRows', request)), source });
    if (this.pending === page.chosenAt) [this.pending, this.revealed] = [undefined, chosen];
    // The choice was made elsewhere, or before the list was shown.
    if (this.pending === undefined && this.revealed !== chosen && page.chosenAt !== undefined) {
      this.revealed = chosen;
      this.scrollToRow(page.chosenAt);
    }
    this.requestUpdate();
  }

  private async itemAt(position: number): Promise<ContainerItem | undefined> {
    const request = { filter: this.filter, start: position, count: 1 };
    const loaded = this.page?.rows[position - this.page.start];
    return loaded ?? (await store.host.call('containerRows', request)).rows.at(0);
  }

  private setFilter(change: Partial<ContainerFilter>): void {
    this.filter = { ...this.filter, ...change };
    this.pending = undefined;
    this.scrollToY(0);
  }

  private scrollToRow(position: number): void {
    const y = position * ROW_HEIGHT;
    this.scrollToY(clamp(this.top, y + ROW_HEIGHT - Math.max(this.height, ROW_HEIGHT), y));
  }

  /** The selection moves at once, and the rest of the page follows. */
  private selectRow(wanted: number): void {
    if (!this.page?.total) return;
    const position = clamp(wanted, 0, this.page.total - 1);
    if (position !== this.cursor) this.pending = position;
    this.scrollToRow(position);
    this.choosing(async () => {
      const item = await this.itemAt(position);
      if (item) await store.host.call('chooseContainer', item.index);
      // A choice that changes nothing brings no new status.
      if (item?.index === this.status.chosen && this.pending === position) this.pending = undefined;
    });
  }

  private async showBlocks(): Promise<void> {
    const item = this.cursor === undefined ? undefined : await this.itemAt(this.cursor);
    if (!item) return;
    await store.host.call('chooseContainer', item.index);
    store.showOnDisk(item.addresses[0]);
  }

  private onClick({ target }: MouseEvent): void {
    const row = (target as HTMLElement).closest<HTMLElement>('[data-position]');
    if (row) this.selectRow(Number(row.dataset.position));
  }

  private onMove({ detail: { to } }: CustomEvent<Move>): void {
    const { pageRows } = this;
    const steps: Partial<Record<Move['to'], number>> = {
      Up: -1,
      Down: 1,
      PageUp: -pageRows,
      PageDown: pageRows,
      Start: -Infinity,
      RowStart: -Infinity,
      End: Infinity,
      RowEnd: Infinity,
    };
    if (steps[to]) this.selectRow((this.cursor ?? -1) + steps[to]);
  }
}

customElements.define('sbx-container-list', ContainerList);
