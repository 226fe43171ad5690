import {
  CELL_KINDS,
  type CellKind,
  formatOffset,
  type Place,
  type Range,
  type Status,
  type Target,
} from '../../core/common';
import { offsetOf } from '../sources';
import { store } from '../store';
import { type Arrangement, type Frame, type Page, shifted, type Zoom } from './arrangement';
import { type Box, drawCell, drawOutline, drawText } from './glyphs';
import { showsOwners } from './palette';
import type { Viewport } from './set-bytes';

const MARGIN = 4;
const LABEL_SPACING = 26;

/** The file from start to end, one cell for each block's worth of bytes. */
export class OnDisk implements Arrangement {
  readonly cellCount: number;
  readonly height: number;
  readonly headerHeight = 0;
  readonly lineHeight: number;
  private readonly columns: number;
  private readonly gutter: number;
  private readonly blockSize: number;
  private readonly start: number;

  constructor(
    private readonly status: Status,
    private readonly zoom: Zoom,
    width: number,
  ) {
    const { blockSize, gridStart } = status.shape;
    [this.blockSize, this.start] = [blockSize, gridStart];
    this.cellCount = Math.max(1, Math.ceil((status.extent.stored - gridStart) / blockSize));
    this.gutter = 14 + 7 * formatOffset(status.extent.stored).length;
    const fitting = Math.max(1, Math.floor((width - this.gutter - MARGIN) / zoom.stepX));
    // Rows of a multiple of 4 or 16 start at round offsets.
    this.columns = fitting - (fitting % (fitting > 100 ? 16 : fitting > 16 ? 4 : 1));
    this.lineHeight = zoom.stepY;
    this.height = Math.ceil(this.cellCount / this.columns) * zoom.stepY + 2 * MARGIN;
  }

  cellsBetween(top: number, bottom: number): Range {
    const first = Math.floor((top - MARGIN) / this.zoom.stepY);
    const end = Math.ceil((bottom - MARGIN) / this.zoom.stepY);
    return [Math.max(0, first * this.columns), Math.min(this.cellCount, end * this.columns)];
  }

  async load([first, end]: Range): Promise<Page> {
    const request = {
      start: this.addressOf(first),
      cellBytes: this.blockSize,
      count: end - first,
      labelled: this.zoom.labelled,
    };
    return { first, ...(await store.host.call('diskCells', request)) };
  }

  draw({ context, page, top, bottom, place }: Frame): Set<CellKind> {
    const shown = new Set<CellKind>();
    const boxInFrame = (cell: number): Box => shifted(this.boxOf(cell), top);
    const rowsPerLabel = Math.ceil(LABEL_SPACING / this.zoom.stepY);
    const byOwner = showsOwners(this.status);
    const [first, end] = this.cellsBetween(top, bottom);
    for (let cell = first; cell < end; cell++) {
      const box = boxInFrame(cell);
      if (cell % (this.columns * rowsPerLabel) === 0) {
        const offset = formatOffset(offsetOf(this.addressOf(cell)));
        drawText(context, offset, 0, box.y + Math.max(box.height / 2, 3));
      }
      const at = cell - page.first;
      const kind = CELL_KINDS[page.kinds[at]];
      if (!kind) continue;
      const sequence = page.sequences?.[at] ?? -1;
      const owner = byOwner ? page.owners![at] : 0;
      drawCell(context, box, kind, owner, sequence < 0 ? undefined : String(sequence));
      shown.add(kind);
    }
    for (const { address } of place?.block?.set?.members ?? []) {
      if (address !== undefined)
        drawOutline(context, boxInFrame(this.cellNear(address + this.blockSize / 2)), 1);
    }
    const selected = place && this.cellOf(place);
    if (selected !== undefined) drawOutline(context, boxInFrame(selected), 2);
    return shown;
  }

  boxOf(cell: number): Box {
    const { width, height, stepX, stepY } = this.zoom;
    return {
      x: this.gutter + (cell % this.columns) * stepX,
      y: MARGIN + Math.floor(cell / this.columns) * stepY,
      width,
      height,
    };
  }

  topToShow(cell: number, height: number): number {
    const { stepY } = this.zoom;
    return this.boxOf(cell).y - MARGIN - Math.floor(height / 3 / stepY) * stepY;
  }

  cellAt(x: number, y: number): number | undefined {
    const column = Math.floor((x - this.gutter) / this.zoom.stepX);
    const cell = Math.floor((y - MARGIN) / this.zoom.stepY) * this.columns + column;
    return column >= 0 && column < this.columns && cell >= 0 && cell < this.cellCount
      ? cell
      : undefined;
  }

  step(cell: number, right: number, down: number): number {
    return cell + right + down * this.columns;
  }

  targetOf(cell: number): Target {
    return { kind: 'block', value: this.addressOf(cell) + this.blockSize / 2 };
  }

  cellOf({ block, address }: Place): number | undefined {
    const middle = block?.range
      ? Math.min(block.range[0] + this.blockSize / 2, block.range[1] - 1)
      : address;
    return middle === undefined ? undefined : this.cellNear(middle);
  }

  cellNear(address: number): number {
    return Math.max(0, Math.floor((address - this.start) / this.blockSize));
  }

  viewportOf([first, end]: Range): Viewport {
    return { span: [this.addressOf(first), this.addressOf(end)] };
  }

  private addressOf(cell: number): number {
    return this.start + cell * this.blockSize;
  }
}
