import {
  CELL_KINDS,
  type CellKind,
  formatNumber,
  type Range,
  type Status,
  upTo,
} from '../../core/common';
import { clamp } from '../latest';
import { type Arrangement, type Frame, shifted, type Zoom } from './arrangement';
import { BySet, type Spare } from './by-set';
import { type Box, drawCell, drawFittedCell, drawOutline, drawText } from './glyphs';
import { HEADER_HEIGHT, LineGrid, SPARE_WIDTH } from './line-grid';
import { currentPalette } from './palette';

const TEXT_HEIGHT = 12;
/** Where lines are thinner than text, one label stands for the first of these counts that fits. */
const SETS_PER_LABEL = [1, 5, 20];
/** From the end of the cells to the right edge of the spare's number, and to its gauge. */
const NUMBER_END = 26;
const GAUGE_START = 31;
const GAUGE_WIDTH = SPARE_WIDTH - GAUGE_START;
const TALLEST_GAUGE = 5;
const TRACK_OPACITY = 0.35;

function worseOf(a: Spare, b: Spare): Spare {
  if (a.isLost !== b.isLost) return a.isLost ? a : b;
  return b.blocks < a.blocks ? b : a;
}

/** One line for each wide set, under a header that stays in view. A burst reads as a band. */
export class SetLines extends BySet implements Arrangement {
  readonly headerHeight = HEADER_HEIGHT;
  readonly lineHeight: number;
  readonly height: number;
  private readonly grid: LineGrid;

  constructor(
    status: Status,
    private readonly zoom: Zoom,
    width: number,
  ) {
    super(status);
    this.grid = new LineGrid(status.shape, zoom, width);
    this.lineHeight = this.grid.lineHeight;
    this.height = this.grid.height;
  }

  cellsBetween(top: number, bottom: number): Range {
    const [first, end] = this.grid.setsBetween(top, bottom);
    return [first * this.layout.setSize, end * this.layout.setSize];
  }

  draw(frame: Frame): Set<CellKind> {
    const { context, page, top, bottom, place } = frame;
    const shown = new Set<CellKind>();
    const [first, end] = this.cellsBetween(top, bottom);
    for (let cell = first, count: number; cell < end; cell += count) {
      const at = cell - page.first;
      // Far out there are too many cells to draw one by one, so a run of one kind is one bar.
      const most = this.grid.joinableFrom(cell);
      count = 1;
      const owner = page.owners?.[at];
      const isAlike = (next: number): boolean =>
        page.kinds[next] === page.kinds[at] && page.owners?.[next] === owner;
      while (count < most && isAlike(at + count)) count++;
      const kind = CELL_KINDS[page.kinds[at]];
      if (!kind) continue;
      const [box, last] = [shifted(this.boxOf(cell), top), this.boxOf(cell + count - 1)];
      box.width = last.x + last.width - box.x;
      if (this.zoom.labelled) drawCell(context, box, kind, owner, String(cell + 1));
      else drawFittedCell(context, box, kind, owner);
      shown.add(kind);
    }
    this.drawCaptions(frame);
    const selected = place && this.cellOf(place);
    if (selected !== undefined) {
      const set = this.layout.setOf(selected + 1);
      drawOutline(context, shifted(this.grid.boxOfSet(set), top), 1);
      drawOutline(context, shifted(this.boxOf(selected), top), 2);
    }
    this.drawHeader(context);
    return shown;
  }

  boxOf(cell: number): Box {
    return this.grid.boxOf(cell);
  }

  topToShow(cell: number, height: number): number {
    const linesAbove = Math.floor((height - HEADER_HEIGHT) / 3 / this.lineHeight);
    return this.boxOf(cell).y - HEADER_HEIGHT - linesAbove * this.lineHeight;
  }

  cellAt(x: number, y: number): number | undefined {
    return this.grid.cellAt(x, y);
  }

  step(cell: number, right: number, down: number): number {
    return this.grid.step(cell, right, down);
  }

  /** The labels at the left and the spare at the right. Sets that share a label show their least. */
  private drawCaptions({ context, page, top, bottom, place }: Frame): void {
    const selectedSet = place?.block?.set?.index;
    const { grid } = this;
    const [first, end] = grid.setsBetween(top, bottom);
    const perLabel = SETS_PER_LABEL.find((count) => count * grid.setHeight >= TEXT_HEIGHT)!;
    for (let set = first - (first % perLabel); set < end; set += perLabel) {
      const { y, height } = grid.boxOfSet(set);
      // The captions of a wrapped set stay in view for as long as any of its lines does.
      const lineMiddle = Math.min(this.lineHeight, height) / 2;
      const middle =
        perLabel > 1
          ? y - top + TEXT_HEIGHT / 2
          : clamp(top + HEADER_HEIGHT + lineMiddle, y + lineMiddle, y + height - lineMiddle) - top;
      const colour = perLabel === 1 && set === selectedSet ? currentPalette().text : undefined;
      drawText(context, `set ${formatNumber(set)}`, 0, middle, { colour });

      const spares: Spare[] = [];
      for (const member of upTo(perLabel, set)) {
        const spare = this.spareOf(page, member);
        if (!spare) continue;
        spares.push(spare);
        const thickness = Math.min(height, TALLEST_GAUGE);
        const gaugeTop = perLabel > 1 ? grid.topOf(member) - top : middle - thickness / 2;
        this.drawGauge(context, spare, Math.round(gaugeTop), thickness);
      }
      if (spares.length === 0) continue;
      const least = spares.reduce(worseOf);
      drawText(context, least.text, grid.right + NUMBER_END, middle, {
        align: 'right',
        colour: least.colour,
      });
    }
  }

  /** It is full while the set has all its spare. */
  private drawGauge(
    context: CanvasRenderingContext2D,
    { blocks, isLost, colour }: Spare,
    y: number,
    thickness: number,
  ): void {
    const x = this.grid.right + GAUGE_START;
    const share = isLost ? 0 : Math.max(0, blocks) / this.layout.parityShards;
    // A thick track would look like a full gauge.
    const track = thickness === TALLEST_GAUGE ? 1 : thickness;
    context.fillStyle = share === 1 ? currentPalette().data : colour;
    context.globalAlpha = TRACK_OPACITY;
    context.fillRect(x, y + (thickness - track) / 2, GAUGE_WIDTH, track);
    context.globalAlpha = 1;
    context.fillRect(x, y, Math.ceil(share * GAUGE_WIDTH), thickness);
  }

  private drawHeader(context: CanvasRenderingContext2D): void {
    const { data, parity, right } = this.grid;
    const palette = currentPalette();
    const [textMiddle, ruleTop] = [8, HEADER_HEIGHT - 6];
    context.clearRect(0, 0, context.canvas.clientWidth, HEADER_HEIGHT - 2);
    drawText(context, `${data.blocks} data`, data.left, textMiddle);
    drawText(context, `${parity.blocks} parity`, right, textMiddle, { align: 'right' });
    drawText(context, 'spare', right + SPARE_WIDTH, textMiddle, { align: 'right' });
    context.fillStyle = palette.data;
    context.fillRect(data.left, ruleTop, data.width, 2);
    context.fillStyle = palette.parity;
    context.fillRect(parity.left, ruleTop, parity.width, 2);
  }
}
