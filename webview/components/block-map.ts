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
import { fileLabel, KIND_NAMES } from '../words';
import { zoomBy } from './map-toolbar';
import { ScrollingPane } from './scrolling-pane';
import { setMarks, setSummary } from './set-summary';
import { swatch } from './swatch';

const ALWAYS_IN_LEGEND: CellKind[] = ['data', 'repairable', 'lost'];
const NO_PAGE = { first: 0, kinds: new Uint8Array(), revision: undefined };

/** The map's canvas, with its pointer and keys. An Arrangement does the layout. */
class BlockMap extends ScrollingPane {
  private arrangement?: Arrangement;
  private layoutKey = '';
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
  protected override readonly listeners = { dismiss: () => this.setTip(undefined) };

  protected override willUpdate(): void {
    const width = this.pane?.clientWidth;
    if (!width) return;
    const { shape, burstLevel, extent, containerCount, isImage, sources } = this.status;
    const contents = [shape, burstLevel, extent.stored, containerCount, isImage, sources.length];
    const key = JSON.stringify([this.source, width, store.saved.zoom, contents]);
    if (key !== this.layoutKey) this.layOut(key, width);
    if (this.reveals !== store.reveals) this.reveal();
    this.top = this.clamped(this.top);
    this.draw();
  }

  protected override render(): TemplateResult {
    const { tip, status, showsLines } = this;
    const flipped = tip && tip.x > this.pane.clientWidth / 2;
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
        ${showsLines && this.fullHeight > this.height ? guard([status], () => setMarks(status)) : nothing}
        ${this.renderScrollbar()}
        ${tip?.lines ? html`<div class="tip ${flipped ? 'flipped' : ''}" role="tooltip" .style=${`left: ${tip.x}px; top: ${tip.y}px`}>${tip.lines.map((line) => html`<div>${line}</div>`)}</div>` : nothing}
      </div>
      <ul class="legend" aria-label="Legend">
        ${status.sources.map((source, i) => html`<li>${swatch('data', 10, i + 1)}from ${sourceLabel(source)}</li>`)}
        ${this.legend.map((kind) => html`<li>${swatch(kind, 10, this.ownerOf(kind))}${KIND_NAMES[kind]}</li>`)}
        ${this.arrangement?.cellsWith && markedContent() ? html`<li>tinted: ${fileLabel(store.file!, store.file!.name)}</li>` : nothing}
      </ul>`;
  }

  protected get fullHeight(): number {
    return this.arrangement?.height ?? 0;
  }

  private get showsLines(): boolean {
    return store.arrangement === 'sets' && this.status.shape.hasWideSets;
  }

  private get source(): string {
    const { blockSize, gridStart, dataShards, parityShards } = this.status.shape;
    const { labelled } = zoomOf(store.saved.zoom, this.status);
    return [store.arrangement, labelled, blockSize, gridStart, dataShards, parityShards].join();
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
    this.top = (store.saved.mapTop || 0) * this.fullHeight;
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
    if (cell === this.cursor || document.activeElement !== this.pane) this.cursor = undefined;
    if (cell === undefined || this.isInView(cell)) return;
    const { y, height } = arrangement.boxOf(cell);
    // An arrow key scrolls no further than it must.
    const above = y - arrangement.headerHeight;
    const nudged = above < this.top ? above - 24 : y + height + 24 - this.height;
    const byKey =
      document.activeElement === this.pane && Math.abs(nudged - this.top) < this.height / 2;
    this.scrollToY(byKey ? nudged : arrangement.topToShow(cell, this.height));
  }

  protected override scrollToY(top: number): void {
    super.scrollToY(top);
    this.tip = undefined;
    store.update({ mapTop: this.top / this.fullHeight }, true);
  }

  /** What is in view, and half as much again on each side. */
  private async load(): Promise<void> {
    const { top, height, source } = this;
    const { revision } = this.status;
    const cells = this.arrangement!.cellsBetween(top - height / 2, top + 1.5 * height);
    const page = { ...(await this.arrangement!.load(cells)), source, revision };
    const [before, after] = [this.page, page].map((each) =>
      [each?.source, each?.revision, each?.first, each?.kinds.length].join(),
    );
    this.page = page;
    if (after !== before) this.requestUpdate();
  }

  private draw(): void {
    const { top, height, source } = this;
    const arrangement = this.arrangement!;
    const [first, end] = arrangement.cellsBetween(top, top + height);
    const page = this.page?.source === source ? this.page : NO_PAGE;
    const isLoaded = page.first <= first && end <= page.first + page.kinds.length;
    if (!isLoaded || page.revision !== this.status.revision) this.loading(() => this.load());
    const context = freshContext(this.pane as HTMLCanvasElement, this.pane.clientWidth, height);
    const shown = arrangement.draw({
      context,
      page,
      top,
      bottom: top + height,
      place: store.place,
    });
    const marked = markedContent();
    if (marked && arrangement.cellsWith)
      drawFileMarks(context, arrangement, arrangement.cellsWith(marked, [first, end]), top);
    const selected = this.selectedCell();
    this.showsSelection = selected !== undefined && this.isInView(selected);
    this.pane.toggleAttribute('data-drawn', shown.size > 0);
    this.legend = (Object.keys(KIND_NAMES) as CellKind[]).filter(
      (kind) =>
        (shown.has(kind) || ALWAYS_IN_LEGEND.includes(kind)) &&
        !(kind === 'data' && this.status.sources.length > 0),
    );
    store.setViewport(arrangement.viewportOf([first, end]));
  }

  private cellUnder({ offsetX, offsetY }: MouseEvent): number | undefined {
    const { arrangement } = this;
    if (!arrangement || offsetY < arrangement.headerHeight) return undefined;
    return arrangement.cellAt(offsetX, offsetY + this.top);
  }

  private onClick(event: MouseEvent): void {
    this.cursor = this.cellUnder(event);
    if (this.cursor !== undefined) store.select(this.arrangement!.targetOf(this.cursor));
  }

  protected override onWheel(event: WheelEvent): void {
    if (!event.ctrlKey) return super.onWheel(event);
    zoomBy(event.deltaY < 0 ? 1 : -1);
    event.preventDefault();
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
      const place = await store.host.call('locate', this.arrangement!.targetOf(cell));
      if (this.tip === tip) this.setTip({ ...tip, lines: placeLines(place, this.status.shape) });
    });
  }
}

customElements.define('sbx-block-map', BlockMap);
