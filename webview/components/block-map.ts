import { html, nothing, type TemplateResult } from 'lit';
import { guard } from 'lit/directives/guard.js';
import type { CellKind } from '../../core/common';
import type { Move } from '../../extension/protocol';
import { focusPane } from '../keyboard/focus';
import { clamp, latestOnly } from '../latest';
import { type Arrangement, type Page, zoomOf } from '../map/arrangement';
import { drawFileMarks, markedContent } from '../map/file-marks';
import { freshContext } from '../map/glyphs';
import { OnDisk } from '../map/on-disk';
import { SetColumns } from '../map/set-columns';
import { SetLines } from '../map/set-lines';
import { placeLines } from '../place-words';
import { sourceLabel } from '../sources';
import { store } from '../store';
import { View, wheelPixels } from '../view';
import { fileLabel, KIND_NAMES } from '../words';
import { zoomBy } from './map-toolbar';
import type { ScrollState } from './scrollbar';
import { setMarks, setSummary } from './set-summary';
import { swatch } from './swatch';

const ALWAYS_IN_LEGEND: CellKind[] = ['data', 'repairable', 'lost'];

/** The map's canvas, with its scrolling, pointer and keys. An Arrangement does the layout. */
class BlockMap extends View {
  private arrangement?: Arrangement;
  private layoutKey = '';
  private top = 0;
  /** `source` says what its cells are numbered by. */
  private page?: Page & { source: string; revision: number };
  private readonly loading = latestOnly();
  private readonly hovering = latestOnly();
  private tip?: { cell: number; x: number; y: number; lines?: string[] };
  /** A map that takes the place of a list starts at the selection. */
  private showsSelection = store.saved.view === 'map' && (!!store.file || store.hasContainerList);
  private legend: CellKind[] = [];
  private reveals = store.reveals;
  /** Runs ahead of the store's selection while a key is held down. */
  private cursor?: number;

  override connectedCallback(): void {
    super.connectedCallback();
    this.listen('dismiss', () => this.setTip(undefined));
  }

  protected override firstUpdated(): void {
    this.redrawOnResize(this.canvas);
    this.canvas.addEventListener('wheel', (event) => this.onWheel(event), { passive: false });
  }

  protected override willUpdate(): void {
    const { clientWidth: width = 0 } = this.canvas ?? {};
    if (width === 0) return;
    const key = JSON.stringify([
      this.source,
      width,
      store.saved.zoom,
      this.status.shape,
      this.status.burstLevel,
      this.status.extent.stored,
      this.status.containerCount,
      this.status.isImage,
      this.status.sources.length,
    ]);
    if (key !== this.layoutKey) this.layOut(key, width);
    if (this.reveals !== store.reveals) this.reveal();
    this.top = clamp(this.top, 0, Math.max(0, this.arrangement!.height - this.height));
    this.draw();
  }

  protected override render(): TemplateResult {
    const scroll: ScrollState = {
      position: this.top,
      visible: this.height,
      total: this.arrangement?.height ?? 0,
      scrollTo: (top) => this.scrollToY(top),
    };
    const { tip, status, showsLines } = this;
    const flipped = tip && tip.x > this.canvas.clientWidth / 2;
    return html`${showsLines ? setSummary(status) : nothing}
      <div class="surface">
        <canvas
          tabindex="0"
          data-pane="upper"
          role="application"
          aria-roledescription="map"
          aria-label="Block map. Arrow keys move the selection; plus and minus zoom. Enter goes to the bytes."
          @click=${this.onClick}
          @move=${this.onMove}
          @open=${() => focusPane('bytes')}
          @pointermove=${this.onHover}
          @pointerleave=${() => this.setTip(undefined)}
        ></canvas>
        ${showsLines && scroll.total > scroll.visible ? guard([status], () => setMarks(status)) : nothing}
        <sbx-scrollbar aria-hidden="true" .state=${scroll}></sbx-scrollbar>
        ${tip?.lines ? html`<div class="tip ${flipped ? 'flipped' : ''}" role="tooltip" .style=${`left: ${tip.x}px; top: ${tip.y}px`}>${tip.lines.map((line) => html`<div>${line}</div>`)}</div>` : nothing}
      </div>
      <ul class="legend" aria-label="Legend">
        ${status.sources.map((source, i) => html`<li>${swatch('data', 10, i + 1)}from ${sourceLabel(source)}</li>`)}
        ${this.legend.map((kind) => html`<li>${swatch(kind, 10, this.ownerOf(kind))}${KIND_NAMES[kind]}</li>`)}
        ${this.arrangement?.cellsWith && markedContent() ? html`<li>tinted: ${fileLabel(store.file!, store.file!.name)}</li>` : nothing}
      </ul>`;
  }

  private get canvas(): HTMLCanvasElement {
    return this.querySelector('.surface > canvas')!;
  }

  private get height(): number {
    return this.canvas?.clientHeight ?? 0;
  }

  private get showsLines(): boolean {
    return store.arrangement === 'sets' && this.status.shape.hasWideSets;
  }

  private get source(): string {
    const { blockSize, gridStart, dataShards, parityShards } = this.status.shape;
    return [
      store.arrangement,
      zoomOf(store.saved.zoom, this.status).labelled,
      blockSize,
      gridStart,
      dataShards,
      parityShards,
    ].join();
  }

  /** Among other containers, the chosen one's blocks are drawn in its own colour, or else in a source's. */
  private ownerOf(kind: CellKind): number {
    const { chosen = -1, containerCount, sources } = this.status;
    if (sources.length > 0) return kind === 'foreign' ? 0 : 1;
    return store.arrangement === 'disk' && containerCount > 1 && kind !== 'foreign'
      ? chosen + 1
      : 0;
  }

  /** Keeps the selection in view if it was, and else the first cell. */
  private layOut(key: string, width: number): void {
    const before = this.arrangement;
    const Kind = store.arrangement === 'disk' ? OnDisk : this.showsLines ? SetLines : SetColumns;
    this.layoutKey = key;
    this.arrangement = new Kind(this.status, zoomOf(store.saved.zoom, this.status), width);
    const { mapTop } = store.saved;
    this.top = mapTop ? mapTop * this.arrangement.height : 0;
    const selected = this.selectedCell();
    const follows = this.showsSelection || (before && !(before instanceof Kind));
    if (follows && selected !== undefined)
      this.scrollToY(this.arrangement.topToShow(selected, this.height));
    this.cursor = undefined;
  }

  /** A place that has no cell in this arrangement counts as the nearest. */
  private selectedCell(): number | undefined {
    const { place } = store;
    const arrangement = this.arrangement!;
    return (
      place &&
      (arrangement.cellOf(place) ??
        (place.address === undefined ? undefined : arrangement.cellNear(place.address)))
    );
  }

  private isInView(cell: number): boolean {
    const { y, height } = this.arrangement!.boxOf(cell);
    return y >= this.top + this.arrangement!.headerHeight && y + height <= this.top + this.height;
  }

  private reveal(): void {
    const arrangement = this.arrangement!;
    const cell = this.selectedCell();
    this.reveals = store.reveals;
    if (cell === this.cursor || document.activeElement !== this.canvas) this.cursor = undefined;
    if (cell === undefined || this.isInView(cell)) return;
    const { y, height } = arrangement.boxOf(cell);
    // An arrow key scrolls no further than it must.
    const above = y - arrangement.headerHeight;
    const nudged = above < this.top ? above - 24 : y + height + 24 - this.height;
    const byKey =
      document.activeElement === this.canvas && Math.abs(nudged - this.top) < this.height / 2;
    this.scrollToY(byKey ? nudged : arrangement.topToShow(cell, this.height));
  }

  private scrollToY(top: number): void {
    const { height } = this.arrangement!;
    this.top = Math.round(clamp(top, 0, Math.max(0, height - this.height)));
    this.tip = undefined;
    store.update({ mapTop: this.top / height }, true);
    this.requestUpdate();
  }

  private draw(): void {
    const { height, source } = this;
    const arrangement = this.arrangement!;
    const top = Math.round(this.top);
    const [first, end] = arrangement.cellsBetween(top, top + height);
    const page = this.page?.source === source ? this.page : undefined;
    const { revision } = this.status;
    if (
      !page ||
      page.revision !== revision ||
      first < page.first ||
      end > page.first + page.kinds.length
    ) {
      this.loading(async () => {
        const [now, around] = [this.arrangement!, this.height / 2];
        const stamp = { source: this.source, revision: this.status.revision };
        const loaded = await now.load(
          now.cellsBetween(this.top - around, this.top + this.height + around),
        );
        const isNew =
          JSON.stringify([stamp, loaded.first, loaded.kinds.length]) !==
          JSON.stringify([
            { source: this.page?.source, revision: this.page?.revision },
            this.page?.first,
            this.page?.kinds.length,
          ]);
        this.page = { ...loaded, ...stamp };
        if (isNew) this.requestUpdate();
      });
    }
    const context = freshContext(this.canvas, this.canvas.clientWidth, height);
    const shown = arrangement.draw(
      context,
      page ?? { first: 0, kinds: new Uint8Array() },
      top,
      top + height,
      store.place,
    );
    const marked = markedContent();
    if (marked && arrangement.cellsWith)
      drawFileMarks(context, arrangement, arrangement.cellsWith(marked, [first, end]), top);
    const selected = this.selectedCell();
    this.showsSelection = selected !== undefined && this.isInView(selected);
    this.canvas.toggleAttribute('data-drawn', shown.size > 0);
    this.legend = (Object.keys(KIND_NAMES) as CellKind[]).filter(
      (kind) =>
        (shown.has(kind) || ALWAYS_IN_LEGEND.includes(kind)) &&
        !(kind === 'data' && this.status.sources.length > 0),
    );
    store.viewport = arrangement.viewportOf([first, end]);
    store.dispatchEvent(new Event('viewport'));
  }

  private cellUnder({ offsetX, offsetY }: MouseEvent): number | undefined {
    const { arrangement } = this;
    if (!arrangement || offsetY < arrangement.headerHeight) return undefined;
    return arrangement.cellAt(offsetX, offsetY + Math.round(this.top));
  }

  private onClick(event: MouseEvent): void {
    this.cursor = this.cellUnder(event);
    if (this.cursor !== undefined) store.select(this.arrangement!.targetOf(this.cursor));
  }

  private onWheel(event: WheelEvent): void {
    const before = this.top;
    if (event.ctrlKey) zoomBy(event.deltaY < 0 ? 1 : -1);
    else this.scrollToY(this.top + wheelPixels(event));
    // At either end, a narrow page gets to scroll.
    if (event.ctrlKey || this.top !== before) event.preventDefault();
  }

  private onMove({ detail: { to } }: CustomEvent<Move>): void {
    const { arrangement } = this;
    if (!arrangement || to === 'RowStart' || to === 'RowEnd') return;
    const rows = Math.floor((this.height - arrangement.headerHeight) / arrangement.lineHeight);
    const from = this.cursor ?? this.selectedCell();
    const step = (right: number, down: number): number =>
      from === undefined
        ? arrangement.cellsBetween(this.top, this.top)[0]
        : arrangement.step(from, right, down);
    const cell = {
      Left: step(-1, 0),
      Right: step(1, 0),
      Up: step(0, -1),
      Down: step(0, 1),
      PageUp: step(0, -rows),
      PageDown: step(0, rows),
      Start: 0,
      End: arrangement.cellCount - 1,
    }[to];
    if (!to.startsWith('Page') && (cell < 0 || cell >= arrangement.cellCount)) return;
    this.cursor = clamp(cell, 0, arrangement.cellCount - 1);
    store.select(arrangement.targetOf(this.cursor));
  }

  private setTip(tip: BlockMap['tip']): void {
    this.tip = tip;
    this.requestUpdate();
  }

  private onHover(event: PointerEvent): void {
    const cell = this.cellUnder(event);
    if (cell === this.tip?.cell) return;
    if (cell === undefined) return this.setTip(undefined);
    const tip = (this.tip = { cell, x: event.offsetX, y: event.offsetY });
    this.hovering(async () => {
      const lines = placeLines(
        await store.host.call('locate', this.arrangement!.targetOf(cell)),
        this.status.shape,
      );
      if (this.tip === tip) this.setTip({ ...tip, lines });
    });
  }
}

customElements.define('sbx-block-map', BlockMap);
