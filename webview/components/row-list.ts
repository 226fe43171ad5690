import { clamp } from '../latest';
import { store } from '../store';
import { View, wheelPixels } from '../view';
import type { ScrollState } from './scrollbar';

/** So many rows are loaded above and below those in view. */
const MARGIN_ROWS = 60;

interface Rows {
  start: number;
  total: number;
  rows: readonly unknown[];
}

/** A list of any length in place of the map. It holds only the rows around those on screen. */
export abstract class RowList<Page extends Rows> extends View {
  protected page?: Page & { source: string };
  protected top = 0;
  protected abstract readonly rowHeight: number;
  /** Says which state the rows must be of. A page with another is loaded anew. */
  protected abstract get source(): string;

  override connectedCallback(): void {
    super.connectedCallback();
    // With the map gone, the overview has no part of the file to frame.
    store.viewport = undefined;
    store.dispatchEvent(new Event('viewport'));
  }

  protected override firstUpdated(): void {
    this.redrawOnResize(this.list);
    this.list.addEventListener('wheel', (event) => this.onWheel(event), { passive: false });
  }

  protected get list(): HTMLElement {
    return this.querySelector('[data-pane]')!;
  }

  protected get height(): number {
    return this.list?.clientHeight ?? 0;
  }

  /** How many rows Page Up and Page Down move by. */
  protected get pageRows(): number {
    return Math.max(1, Math.floor(this.height / this.rowHeight) - 1);
  }

  protected get scrollState(): ScrollState {
    return {
      position: this.top,
      visible: this.height,
      total: this.fullHeight,
      scrollTo: (position) => this.scrollToY(position),
    };
  }

  protected get rowsInView(): [number, number] {
    const { top, height, rowHeight } = this;
    return [Math.floor(top / rowHeight), Math.ceil((top + height) / rowHeight)];
  }

  protected get rowsToLoad(): { start: number; count: number } {
    const [first, end] = this.rowsInView;
    const start = Math.max(0, first - MARGIN_ROWS);
    return { start, count: end + MARGIN_ROWS - start };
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

  protected clamped(top: number): number {
    return Math.round(clamp(top, 0, Math.max(0, this.fullHeight - this.height)));
  }

  protected scrollToY(top: number): void {
    this.top = this.clamped(top);
    this.requestUpdate();
  }

  private get fullHeight(): number {
    return (this.page?.total ?? 0) * this.rowHeight;
  }

  private onWheel(event: WheelEvent): void {
    const before = this.top;
    this.scrollToY(this.top + wheelPixels(event));
    // At either end, a narrow page gets to scroll.
    if (this.top !== before) event.preventDefault();
  }
}
