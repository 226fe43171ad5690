import { html, type TemplateResult } from 'lit';
import { CELL_KINDS, codeOfKind, type DiskCells, formatSize, type Range } from '../../core/common';
import { clamp, latestOnly } from '../latest';
import { freshContext } from '../map/glyphs';
import { colourOf, currentPalette, showsOwners } from '../map/palette';
import { store } from '../store';
import { drag, View } from '../view';

const HEIGHT = 24;
const INSET = 4;
/** A click this many pixels from damage means the damage. */
const SNAP = 4;
const TICK_HEIGHT = 3;
const isTrouble = (code: number): boolean => code >= codeOfKind('misplaced');

/** The whole file in one strip. The worst state wins each pixel. */
class Overview extends View {
  private readonly loading = latestOnly();
  private wanted = '';
  private cells?: DiskCells & { cellBytes: number };
  protected override readonly listeners = { viewport: () => this.placeViewport() };

  override connectedCallback(): void {
    super.connectedCallback();
    this.redrawOnResize(this);
  }

  protected override render(): TemplateResult {
    const { sources } = this.status;
    return html`<div class="strip">
        <canvas
          role="img"
          aria-label="Overview of the whole file"
          @pointerdown=${this.grab}
        ></canvas>
        <div class="viewport" hidden></div>
        <canvas class="ticks" aria-hidden="true"></canvas>
      </div>
      <div class="scale">
        <span>0</span
        ><span
          >${sources.length > 0 ? `${sources.length} sources end to end` : 'whole file'}; the worst
          state wins each pixel<span class="tick-note" hidden
            >; ticks mark the sets in view</span
          ></span
        ><span>${formatSize(this.status.extent.stored)}</span>
      </div>`;
  }

  protected override updated(): void {
    const { revision, extent, shape } = this.status;
    const width = this.canvas.clientWidth;
    if (this.wanted !== `${revision} ${width}` && width > 0) {
      this.wanted = `${revision} ${width}`;
      const cellBytes = Math.max(shape.blockSize, Math.ceil(extent.stored / width));
      this.loading(async () => {
        const count = Math.ceil(extent.stored / cellBytes);
        this.cells = {
          cellBytes,
          ...(await store.host.call('diskCells', { start: 0, cellBytes, count, labelled: false })),
        };
        this.draw();
      });
    }
    this.draw();
  }

  private get canvas(): HTMLCanvasElement {
    return this.querySelector('canvas')!;
  }

  private draw(): void {
    if (!this.cells) return;
    const width = this.canvas.clientWidth;
    const context = freshContext(this.canvas, width, HEIGHT);
    const { kinds, owners, cellBytes } = this.cells;
    const x = (address: number): number =>
      Math.round((address / this.status.extent.stored) * width);
    // Trouble is drawn last, taller and at least 2 pixels wide.
    for (const trouble of [false, true]) {
      kinds.forEach((code, cell) => {
        if (isTrouble(code) !== trouble) return;
        const kind = CELL_KINDS[code];
        const [left, right] = [x(cell * cellBytes), x((cell + 1) * cellBytes)];
        const inset = trouble ? INSET - 2 : INSET;
        context.globalAlpha = code <= codeOfKind('unscanned') ? 0.3 : 1;
        context.fillStyle = colourOf(kind, showsOwners(this.status) ? owners[cell] : 0);
        context.fillRect(
          trouble ? Math.min(left, width - 2) : left,
          inset,
          Math.max(right - left, trouble ? 2 : 0),
          HEIGHT - 2 * inset,
        );
      });
    }
    context.globalAlpha = 1;
    context.fillStyle = currentPalette().text;
    for (const { addresses } of this.status.sources.slice(1))
      context.fillRect(x(addresses[0]), 0, 1, HEIGHT);
    this.placeViewport();
  }

  /** An element of its own, so that scrolling the map does not redraw the strip. */
  private placeViewport(): void {
    const marker = this.querySelector<HTMLElement>('.viewport');
    if (!marker) return;
    const [from, to] = store.viewport?.span.map(
      (address) => address / this.status.extent.stored,
    ) ?? [0, 1];
    marker.hidden = to - from >= 1;
    marker.style.setProperty('--middle', `${50 * (from + to)}%`);
    marker.style.setProperty('--share', `${100 * (to - from)}%`);
    this.drawTicks(store.viewport?.pieces ?? []);
  }

  /** Along the box's lower edge, they tell the bytes that the map shows from those in between. */
  private drawTicks(pieces: Range[]): void {
    const canvas = this.querySelector<HTMLCanvasElement>('.ticks')!;
    const context = freshContext(canvas, canvas.clientWidth, TICK_HEIGHT);
    const scale = canvas.clientWidth / this.status.extent.stored;
    context.fillStyle = currentPalette().text;
    for (const [start, end] of pieces)
      context.fillRect(
        Math.round(start * scale),
        0,
        Math.max(1, Math.round((end - start) * scale)),
        TICK_HEIGHT,
      );
    this.querySelector<HTMLElement>('.tick-note')!.hidden = pieces.length === 0;
  }

  private grab(down: PointerEvent): void {
    const { left, width } = this.canvas.getBoundingClientRect();
    const size = this.status.extent.stored;
    const addressAt = (clientX: number): number =>
      clamp(Math.floor(((clientX - left) / width) * size), 0, size - 1);
    const follow = ({ clientX }: PointerEvent): void =>
      store.select({ kind: 'block', value: addressAt(clientX) });
    const { kinds, cellBytes = 1 } = this.cells ?? {};
    const [first, here, last] = [-SNAP, 0, SNAP].map((offset) =>
      Math.floor(addressAt(down.clientX + offset) / cellBytes),
    );
    const near = kinds?.subarray(first, last + 1).findIndex(isTrouble) ?? -1;
    const inLongRun = kinds && isTrouble(kinds[first]) && isTrouble(kinds[here]);
    if (near < 0 || inLongRun) follow(down);
    else store.select({ kind: 'damage', value: (first + near) * cellBytes });
    drag(down, (move) => Math.abs(move.clientX - down.clientX) > 1 && follow(move));
  }
}

customElements.define('sbx-overview', Overview);
