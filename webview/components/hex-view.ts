import { html, nothing, type TemplateResult } from 'lit';
import { type Bytes, type Range, type Tab, upTo } from '../../core/common';
import type { Move } from '../../extension/protocol';
import { focusPane } from '../keyboard/focus';
import { clamp, latestOnly } from '../latest';
import { offsetOf, positionText } from '../sources';
import { store } from '../store';
import { drag, View, wheelPixels } from '../view';
import { scrollbar } from './scrollbar';

const ROW_HEIGHT = 20;
const MARKS: Record<Tab, string> = {
  stored: 'repair would change',
  repaired: 'changed by repair',
  content: 'lost or guessed',
};
const FIELDS = {
  signature: 'signature',
  crc: 'CRC',
  uid: 'UID',
  sequence: 'sequence',
  metadata: 'metadata',
  padding: 'padding',
};

const holds = ([start, end]: Range, at: number): boolean => start <= at && at < end;
const covers = (ranges: Range[] = [], at: number): boolean =>
  ranges.some((range) => holds(range, at));
const overlap = (a: Range, b: Range): boolean => a[0] < b[1] && b[0] < a[1];
const hex = (value: number, digits: number): string =>
  value.toString(16).toUpperCase().padStart(digits, '0');

/** The rows in view, and no others. It scrolls by row number, so size is no limit. */
class HexView extends View {
  private loaded?: Bytes & { tab: Tab; revision: number };
  private readonly loading = latestOnly();
  private reveals = store.reveals;
  private columns = 16;
  private rows = 0;
  private wheelRest = 0;
  /** Where this view last put the cursor itself. */
  private ownHead?: number;

  /** What was loaded, unless that is of another tab. */
  private get page(): HexView['loaded'] {
    return this.loaded?.tab === store.saved.tab ? this.loaded : undefined;
  }

  private get size(): number {
    return this.status.extent[store.saved.tab];
  }

  private get digits(): number {
    return Math.max(8, hex(this.size, 1).length);
  }

  private get topRow(): number {
    const lastTop = Math.ceil(this.size / this.columns) - this.rows;
    return clamp(Math.floor(store.saved.hexTop / this.columns), 0, lastTop);
  }

  private get inView(): Range {
    const start = this.topRow * this.columns;
    return [start, Math.min(this.size, start + this.rows * this.columns)];
  }

  /** For screen readers. */
  private get cursorText(): string {
    const { page } = this;
    const { tab, bytes, pane } = store.saved;
    if (pane !== 'bytes' || !bytes || !page) return '';
    const byte = page.bytes[bytes.head - page.start];
    if (byte === undefined) return '';
    const value = covers(page.absent, bytes.head) ? 'No byte' : hex(byte, 2);
    return `${value} at ${positionText(bytes.head)}${covers(page.marked, bytes.head) ? `, ${MARKS[tab]}` : ''}`;
  }

  protected override firstUpdated(): void {
    const body = this.querySelector<HTMLElement>('.rows')!;
    this.redrawOnResize(body);
    body.addEventListener('wheel', (event) => this.onWheel(event), { passive: false });
  }

  protected override willUpdate(): void {
    const [body, ruler] = [this.querySelector('.rows'), this.querySelector('.ruler')];
    if (!body || !ruler) return;
    const characters = body.clientWidth / ruler.getBoundingClientRect().width - this.digits - 4;
    this.columns = [32, 16].find((columns) => columns * 3.83 <= characters) ?? 8;
    this.rows = Math.max(1, Math.floor(body.clientHeight / ROW_HEIGHT));
    if (this.reveals !== store.reveals) this.reveal();
    this.reveals = store.reveals;
    if (this.isStale()) this.loading(() => this.load());
  }

  protected override render(): TemplateResult {
    const { tab, bytes } = store.saved;
    const { page, topRow, rows, columns, inView } = this;
    const total = Math.ceil(this.size / columns);
    const starts = upTo(Math.min(rows, total - topRow), topRow).map((row) => row * columns);
    const kinds = new Set(page?.fields.map(({ kind }) => kind));
    const note =
      !store.place || bytes
        ? ''
        : tab === 'content'
          ? 'The selected block carries no content.'
          : 'The selected block is not in this file.';
    return html`<div class="surface">
        <span class="ruler" aria-hidden="true">0</span>
        <div
          class="rows ${tab}"
          tabindex="0"
          data-pane="bytes"
          role="application"
          aria-roledescription="hex view"
          aria-label="Bytes. Arrow keys move, and with Shift select. Enter goes to the map."
          @pointerdown=${this.onPointer}
          @move=${this.onMove}
          @open=${() => focusPane('upper')}
        >
          ${starts.map((start) => this.renderRow(start))}
        </div>
        ${scrollbar({ position: topRow, visible: rows, total, scrollTo: (row) => this.scrollToRow(row) })}
      </div>
      <p class="unseen" aria-live="polite">${this.cursorText}</p>
      <ul class="legend" aria-label="Colours of the bytes">
        ${Object.entries(FIELDS).map(([kind, name]) => (kinds.has(kind as keyof typeof FIELDS) ? html`<li class=${kind}>${name}</li>` : nothing))}
        <li class="marked ${tab}">${MARKS[tab]}</li>
        ${page?.notKept?.some((range) => overlap(range, inView)) ? html`<li class="not-kept">blank: no block is there, so the bytes were not kept from the stream</li>` : nothing}
        <li class="end"><span role="status">${store.notice || note}</span></li>
      </ul>`;
  }

  private renderRow(start: number): TemplateResult {
    const { page } = this;
    const selected = store.selectedBytes;
    const block =
      store.saved.tab === 'content' ? store.place?.block?.content : store.place?.block?.range;
    const inRow = (range: Range): boolean => overlap(range, [start, start + this.columns]);
    const fields = page?.fields.filter(({ range }) => inRow(range));
    const [marked, absent] = [page?.marked.filter(inRow), page?.absent.filter(inRow)];
    const cells = upTo(Math.min(this.columns, this.size - start), start).map((at) => {
      const byte = covers(absent, at) ? undefined : page?.bytes[at - page.start];
      const field = fields?.find(({ range }) => holds(range, at));
      const classes = [
        field?.kind,
        covers(marked, at) && 'marked',
        selected && holds(selected, at) && 'selected',
        at === store.saved.bytes?.head && 'cursor',
      ];
      return {
        at,
        byte,
        classes: classes.filter(Boolean).join(' '),
        title: field ? `${positionText(at)}: ${field.name}` : positionText(at),
      };
    });
    const character = (byte?: number): string =>
      byte === undefined ? ' ' : byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : '·';
    // prettier-ignore
    return html`<div class="row ${block && inRow(block) ? 'in-block' : ''}"><span class="offset">${hex(store.saved.tab === 'content' ? start : offsetOf(start), this.digits)}</span><span class="bytes" .style=${`width: ${this.columns * 2.825}ch`}>${cells.map(({ at, byte, classes, title }) =>
      html`<span data-at=${at} class=${classes} title=${title}>${byte === undefined ? '  ' : hex(byte, 2)}</span>`)}</span><span class="text">${cells.map(({ at, byte, classes }) =>
      html`<span data-at=${at} class=${classes}>${character(byte)}</span>`)}</span></div>`;
  }

  private isStale(): boolean {
    const { page } = this;
    const [start, end] = this.inView;
    if (page?.revision !== this.status.revision) return true;
    return start < page.start || end > page.start + page.bytes.length;
  }

  /** What is in view, and as much again on each side. */
  private async load(): Promise<void> {
    if (!this.isStale()) return;
    const screenful = this.rows * this.columns;
    const [{ tab }, { revision }] = [store.saved, this.status];
    const start = Math.max(0, this.inView[0] - screenful);
    const length = Math.min(3 * screenful, this.size - start);
    this.loaded = { ...(await store.host.call('bytes', { tab, start, length })), tab, revision };
    this.requestUpdate();
  }

  /** A place that is chosen elsewhere goes to the top, so that its block can be read from the start. */
  private reveal(): void {
    const head = store.saved.bytes?.head;
    if (head === undefined) return;
    const row = Math.floor(head / this.columns);
    const inView = row >= this.topRow && row < this.topRow + this.rows;
    if (!inView || (head !== this.ownHead && head === store.place?.block?.range?.[0]))
      this.scrollToRow(row);
  }

  private scrollToRow(row: number): void {
    store.update({ hexTop: Math.max(0, Math.round(row)) * this.columns }, true);
    this.requestUpdate();
  }

  private moveTo(offset: number, extend: boolean): void {
    const head = clamp(offset, 0, this.size - 1);
    const row = Math.floor(head / this.columns);
    this.ownHead = head;
    this.scrollToRow(clamp(this.topRow, row - this.rows + 1, row));
    if (this.size > 0) store.selectBytes(extend ? (store.saved.bytes?.anchor ?? head) : head, head);
  }

  private onWheel(event: WheelEvent): void {
    const before = this.topRow;
    this.wheelRest += wheelPixels(event) / ROW_HEIGHT;
    const rows = Math.trunc(this.wheelRest);
    this.wheelRest -= rows;
    this.scrollToRow(before + rows);
    if (rows === 0 || this.topRow !== before) event.preventDefault();
  }

  private onPointer(down: PointerEvent): void {
    const follow = ({ clientX, clientY }: PointerEvent, extend: boolean): void => {
      const { top, bottom } = this.querySelector('.rows')!.getBoundingClientRect();
      const at = (document.elementFromPoint(clientX, clientY) as HTMLElement | null)?.dataset.at;
      const beyond = clientY < top ? -this.columns : clientY > bottom ? this.columns : 0;
      if (at !== undefined) this.moveTo(Number(at), extend);
      else if (beyond && store.saved.bytes) this.moveTo(store.saved.bytes.head + beyond, true);
    };
    if (down.button !== 0) return;
    follow(down, down.shiftKey);
    drag(down, (move) => follow(move, true));
  }

  private onMove({ detail: { to, selects } }: CustomEvent<Move>): void {
    const { columns, rows, size } = this;
    const head = store.saved.bytes?.head ?? this.topRow * columns;
    const rowStart = head - (head % columns);
    const offsets: Record<Move['to'], number> = {
      Left: head - 1,
      Right: head + 1,
      Up: head < columns ? head : head - columns,
      Down: head + columns,
      PageUp: head - rows * columns,
      PageDown: head + rows * columns,
      RowStart: rowStart,
      RowEnd: rowStart + columns - 1,
      Start: 0,
      End: size - 1,
    };
    this.moveTo(offsets[to], selects);
  }
}

customElements.define('sbx-hex-view', HexView);
