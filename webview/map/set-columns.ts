import {
  CELL_KINDS,
  type CellKind,
  formatNumber,
  type Range,
  type Status,
} from '../../core/common';
import { type Arrangement, type Frame, shifted, type Zoom } from './arrangement';
import { BySet, type Spare } from './by-set';
import { type Box, drawCell, drawOutline, drawText } from './glyphs';

const GUTTER = 44;
const HEADING = 18;
const PARITY_GAP = 3;
const SPARE_ROW = 24;
const PANEL_GAP = 6;
/** Without interleaving there are no groups to show, so panels just help to count. */
const PLAIN_PANEL = 10;

/**
 * One column for each set, so that a burst reads as a stripe. Columns stand in panels, a group
 * each where that fits, and panels in bands.
 */
export class SetColumns extends BySet implements Arrangement {
  readonly headerHeight = 0;
  readonly lineHeight: number;
  readonly height: number;
  private readonly rows: number;
  private readonly panelSets: number;
  private readonly bandSets: number;
  private readonly bandHeight: number;

  constructor(
    status: Status,
    private readonly zoom: Zoom,
    width: number,
  ) {
    super(status);
    const { dataShards, parityShards, groupWidth, sets } = status.shape;
    const room = width - GUTTER - 4;
    const fitting = Math.max(1, Math.floor(room / zoom.stepX));
    this.rows = dataShards + parityShards;
    this.lineHeight = zoom.stepY;
    this.panelSets = Math.min(groupWidth > 2 && !status.shard ? groupWidth : PLAIN_PANEL, fitting);
    this.bandSets = this.panelSets * Math.max(1, Math.floor((room + PANEL_GAP) / this.panelWidth));
    this.bandHeight = HEADING + this.rows * zoom.stepY + PARITY_GAP + SPARE_ROW;
    this.height = Math.ceil(sets / this.bandSets) * this.bandHeight;
  }

  private get panelWidth(): number {
    return this.panelSets * this.zoom.stepX + PANEL_GAP;
  }

  cellsBetween(top: number, bottom: number): Range {
    const bandCells = this.bandSets * this.rows;
    return [
      Math.max(0, Math.floor(top / this.bandHeight)) * bandCells,
      Math.min(this.cellCount, Math.ceil(bottom / this.bandHeight) * bandCells),
    ];
  }

  draw({ context, page, top, bottom, place }: Frame): Set<CellKind> {
    const { rows, zoom } = this;
    const shown = new Set<CellKind>();
    const boxInFrame = (cell: number): Box => shifted(this.boxOf(cell), top);
    const [first, end] = this.cellsBetween(top, bottom);
    for (let cell = first; cell < end; cell++) {
      const box = boxInFrame(cell);
      if (cell % rows === 0)
        this.drawCaptions(context, cell / rows, box, this.spareOf(page, cell / rows));
      const kind = CELL_KINDS[page.kinds[cell - page.first]];
      if (!kind || box.y < -zoom.stepY || box.y > bottom - top) continue;
      const owner = page.owners?.[cell - page.first];
      drawCell(context, box, kind, owner, zoom.labelled ? String(cell + 1) : undefined);
      shown.add(kind);
    }
    const selected = place && this.cellOf(place);
    if (selected !== undefined) {
      const head = boxInFrame(selected - (selected % rows));
      const height = (rows - 1) * zoom.stepY + PARITY_GAP + zoom.height;
      drawOutline(context, { ...head, height }, 1);
      drawOutline(context, boxInFrame(selected), 2);
    }
    return shown;
  }

  boxOf(cell: number): Box {
    const { width, height, stepX, stepY } = this.zoom;
    const [set, row] = [Math.floor(cell / this.rows), cell % this.rows];
    const column = set % this.bandSets;
    const x = GUTTER + column * stepX + Math.floor(column / this.panelSets) * PANEL_GAP;
    const y =
      Math.floor(set / this.bandSets) * this.bandHeight +
      HEADING +
      row * stepY +
      (row < this.status.shape.dataShards ? 0 : PARITY_GAP);
    return { x, y, width, height };
  }

  topToShow(cell: number, height: number): number {
    const { y } = this.boxOf(cell);
    return this.bandHeight > height ? y - height / 2 : y - (y % this.bandHeight);
  }

  cellAt(x: number, y: number): number | undefined {
    const { stepX, stepY } = this.zoom;
    const inPanel = Math.floor(((x - GUTTER) % this.panelWidth) / stepX);
    const column = Math.floor((x - GUTTER) / this.panelWidth) * this.panelSets + inPanel;
    const down = (y % this.bandHeight) - HEADING;
    const row = Math.floor(
      (down < this.status.shape.dataShards * stepY ? down : down - PARITY_GAP) / stepY,
    );
    const cell = (Math.floor(y / this.bandHeight) * this.bandSets + column) * this.rows + row;
    const inside =
      x >= GUTTER &&
      inPanel < this.panelSets &&
      column < this.bandSets &&
      row >= 0 &&
      row < this.rows;
    return inside && cell < this.cellCount ? cell : undefined;
  }

  step(cell: number, right: number, down: number): number {
    const bands = Math.floor(((cell % this.rows) + down) / this.rows);
    // Past a column's end comes the same column of the next band, and not the next set.
    return cell + down + (right + bands * (this.bandSets - 1)) * this.rows;
  }

  /** Around one set's column, whose first cell is `head`. */
  private drawCaptions(
    context: CanvasRenderingContext2D,
    set: number,
    head: Box,
    spare?: Spare,
  ): void {
    const { stepY, height } = this.zoom;
    const { dataShards, parityShards } = this.status.shape;
    const spareY = head.y + this.rows * stepY + PARITY_GAP + 8;
    const column = set % this.bandSets;
    if (column === 0) {
      drawText(context, 'data', 0, head.y + Math.max(height / 2, 4));
      if (stepY > 6)
        drawText(context, 'parity', 0, head.y + dataShards * stepY + PARITY_GAP + height / 2);
      drawText(context, 'spare', 0, spareY);
    }
    const panelsPerHeading = Math.ceil(
      (34 + 7 * String(set + this.bandSets).length) / this.panelWidth,
    );
    if (column % (this.panelSets * panelsPerHeading) === 0)
      drawText(context, `set ${formatNumber(set)}`, head.x, head.y - 9);
    if (!spare) return;

    const { blocks, text, colour } = spare;
    if (7 * text.length <= this.zoom.stepX)
      return drawText(context, text, head.x + head.width / 2, spareY, { align: 'center', colour });
    // Too narrow for a number: a bar grows with what is used up.
    context.fillStyle = colour;
    context.fillRect(
      head.x,
      spareY - 4,
      head.width,
      Math.min(10, 1 + (7 * (parityShards - blocks)) / parityShards),
    );
  }
}
