import { html, nothing, type TemplateResult } from 'lit';
import type { Range } from '../../core/common';
import type { Move } from '../../extension/protocol';
import { clamp, latestOnly } from '../latest';
import { store } from '../store';
import { ScrollingPane } from './scrolling-pane';

/** So many rows are loaded above and below those in view. */
const MARGIN_ROWS = 60;

interface Rows {
  start: number;
  total: number;
  rows: readonly unknown[];
}

/** What a row's element must carry. `index` goes in `data-index`. */
export interface Placing {
  index: number;
  id: string;
  isSelected: boolean;
  style: string;
}

/** A list of any length in place of the map. It holds only the rows around those on screen. */
export abstract class RowList<Page extends Rows> extends ScrollingPane {
  protected page?: Page & { source: string };
  private readonly loading = latestOnly((error) => store.report(error));
  protected abstract readonly rowHeight: number;
  /** The list's CSS class, its ARIA role and its label. */
  protected abstract readonly kind: { name: string; role: string; label: string };
  /** The index of the selected row. */
  protected abstract readonly cursor?: number;
  /** Says which state the rows must be of. A page with another is loaded anew. */
  protected abstract get source(): string;
  protected abstract askRows(start: number, count: number): Promise<Page>;
  protected abstract renderRow(row: Page['rows'][number], placing: Placing): TemplateResult;
  protected abstract onClick(index: number): void;
  protected abstract onMove(to: Move['to']): void;
  /** By Enter, or else by a double click. */
  protected abstract onOpen(byKey: boolean): unknown;

  override connectedCallback(): void {
    super.connectedCallback();
    // With the map gone, the overview has no part of the file to frame.
    store.setViewport(undefined);
  }

  protected override willUpdate(): void {
    if (this.page) this.top = this.clamped(this.top);
    if (!this.hasRowsInView) this.loading(() => this.load());
  }

  protected renderList(ifEmpty: string): TemplateResult {
    const { page, cursor, top, rowHeight, kind } = this;
    const [first, end] = this.rowsInView;
    const rows = (page?.rows ?? [])
      .map((row, i) => ({ row, index: page!.start + i }))
      .filter(({ index }) => index >= first && index < end);
    const placing = (index: number): Placing => ({
      index,
      id: `row-${index}`,
      isSelected: index === cursor,
      style: `top: ${index * rowHeight - top}px; height: ${rowHeight}px`,
    });
    const onClick = ({ target }: MouseEvent): void => {
      const row = (target as HTMLElement).closest<HTMLElement>('[data-index]');
      if (row) this.onClick(Number(row.dataset.index));
    };
    return html`<div class="surface">
      <div
        class="row-list ${kind.name}"
        role=${rows.length > 0 ? kind.role : 'group'}
        tabindex="0"
        data-pane="upper"
        aria-label=${kind.label}
        aria-activedescendant=${rows.some(({ index }) => index === cursor) ? placing(cursor!).id : nothing}
        @click=${onClick}
        @dblclick=${() => this.onOpen(false)}
        @move=${({ detail }: CustomEvent<Move>) => this.onMove(detail.to)}
        @open=${() => this.onOpen(true)}
      >
        ${rows.map(({ row, index }) => this.renderRow(row, placing(index)))}
        ${page?.total === 0 ? html`<p class="muted">${ifEmpty}</p>` : nothing}
      </div>
      ${this.renderScrollbar()}
    </div>`;
  }

  protected get fullHeight(): number {
    return (this.page?.total ?? 0) * this.rowHeight;
  }

  /** How many rows a key moves by. Undefined for the keys that go sideways. */
  protected stepOf(to: Move['to']): number | undefined {
    const page = Math.max(1, Math.floor(this.height / this.rowHeight) - 1);
    const steps = {
      Up: -1,
      Down: 1,
      PageUp: -page,
      PageDown: page,
      Start: -Infinity,
      End: Infinity,
    };
    return steps[to as keyof typeof steps];
  }

  /** The nearest scroll position at which the row shows whole. */
  protected topToShow(index: number): number {
    const y = index * this.rowHeight;
    return clamp(this.top, y - Math.max(this.height - this.rowHeight, 0), y);
  }

  protected async rowAt(index: number): Promise<Page['rows'][number] | undefined> {
    return this.page?.rows[index - this.page.start] ?? (await this.askRows(index, 1)).rows.at(0);
  }

  protected async load(): Promise<void> {
    if (this.hasRowsInView) return;
    const { source } = this;
    const [first, end] = this.rowsInView;
    const start = Math.max(0, first - MARGIN_ROWS);
    this.page = { ...(await this.askRows(start, end + MARGIN_ROWS - start)), source };
    this.requestUpdate();
  }

  private get rowsInView(): Range {
    const { top, height, rowHeight } = this;
    return [Math.floor(top / rowHeight), Math.ceil((top + height) / rowHeight)];
  }

  protected get hasRowsInView(): boolean {
    const { page } = this;
    const [first, end] = this.rowsInView;
    return (
      page?.source === this.source &&
      page.start <= first &&
      page.start + page.rows.length >= Math.min(end, page.total)
    );
  }
}
