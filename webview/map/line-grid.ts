/**
 * Where the cells of wide sets go. Each set has a line that is fitted to the width: its label, its
 * data, its parity and its spare. Where that leaves a cell too little room, the data and the
 * parity each wrap onto more lines, and still stand side by side.
 */
import { formatNumber, type Range, type Shape } from '../../core/common';
import { clamp } from '../latest';
import type { Zoom } from './arrangement';
import type { Box } from './glyphs';

export const HEADER_HEIGHT = 22;
/** The room for the spare's number and gauge, at the right. */
export const SPARE_WIDTH = 62;
/** The line heights of the first zoom levels. At the later levels cells keep their size, and wrap. */
const FITTED_LINES = [1, 3, 6, 13];
/** A fitted cell grows no wider than a square one at the usual zoom. */
const WIDEST_FITTED_STEP = 13;
/** Even one parity block beside 255 data blocks gets this much room. */
const NARROWEST_PART = 8;
/** With less room than this, a gap between cells would hide their colour. */
const SMALLEST_SPACED_STEP = 4;
const PART_GAP = 5;
const WRAPPED_SET_GAP = 6;
const BOTTOM_MARGIN = 4;

/** The data or the parity of every set. */
export interface Part {
  firstRow: number;
  blocks: number;
  columns: number;
  left: number;
  width: number;
}

/** A cell is its sequence number less 1, and a y is from the top of the whole map. */
export class LineGrid {
  readonly data: Part;
  readonly parity: Part;
  readonly lineHeight: number;
  /** From one set to the next. */
  readonly setHeight: number;
  readonly height: number;
  private readonly sets: number;
  private readonly setSize: number;
  private readonly gapX: number;
  private readonly gapY: number;

  constructor({ dataShards, parityShards, sets }: Shape, zoom: Zoom, width: number) {
    const isFitted = zoom.level < FITTED_LINES.length;
    const [leastStep, mostStep] = isFitted ? [1, WIDEST_FITTED_STEP] : [zoom.stepX, zoom.stepX];
    const left = 32 + 7 * formatNumber(sets - 1).length;
    const room = width - left - PART_GAP - NARROWEST_PART - SPARE_WIDTH;
    const columnsIn = (lines: number): number =>
      Math.ceil(dataShards / lines) + Math.ceil(parityShards / lines);
    let lines = 1;
    while (columnsIn(lines) * leastStep > room && columnsIn(lines) > 2) lines++;
    const step = clamp(room / columnsIn(lines), leastStep, mostStep);
    const partAt = (left: number, firstRow: number, blocks: number): Part => {
      const columns = Math.ceil(blocks / lines);
      const width = Math.max(NARROWEST_PART, Math.round(columns * step));
      return { firstRow, blocks, columns, left, width };
    };

    this.sets = sets;
    this.setSize = dataShards + parityShards;
    this.data = partAt(left, 0, dataShards);
    this.parity = partAt(left + this.data.width + PART_GAP, dataShards, parityShards);
    this.lineHeight = isFitted ? FITTED_LINES[zoom.level] : zoom.stepY;
    this.setHeight = lines * this.lineHeight + (lines > 1 ? WRAPPED_SET_GAP : 0);
    this.height = this.topOf(sets) + BOTTOM_MARGIN;
    this.gapY = gapFor(this.lineHeight);
    this.gapX = this.gapY === 0 ? 0 : gapFor(step);
  }

  /** Where the cells end and the spare begins. */
  get right(): number {
    return this.parity.left + this.parity.width;
  }

  topOf(set: number): number {
    return HEADER_HEIGHT + set * this.setHeight;
  }

  /** The sets that show between `top` and `bottom`, where the header hides what is under it. */
  setsBetween(top: number, bottom: number): Range {
    const first = clamp(Math.floor(top / this.setHeight), 0, this.sets);
    return [first, clamp(Math.ceil((bottom - HEADER_HEIGHT) / this.setHeight), first, this.sets)];
  }

  /** Around all cells of a set. */
  boxOfSet(set: number): Box {
    const lines = Math.max(linesOf(this.data), linesOf(this.parity));
    return {
      x: this.data.left,
      y: this.topOf(set),
      width: this.right - this.data.left - this.gapX,
      height: lines * this.lineHeight - this.gapY,
    };
  }

  boxOf(cell: number): Box {
    const { set, part, line, column } = this.positionOf(cell);
    const x = edgeOf(part, column);
    return {
      x,
      y: this.topOf(set) + line * this.lineHeight,
      width: edgeOf(part, column + 1) - x - this.gapX,
      height: this.lineHeight - this.gapY,
    };
  }

  /** How many cells from this one on may be drawn as one bar. Only the thinnest lines allow it. */
  joinableFrom(cell: number): number {
    if (this.gapY > 0) return 1;
    const { part, line, column } = this.positionOf(cell);
    return Math.min(part.columns, part.blocks - line * part.columns) - column;
  }

  cellAt(x: number, y: number): number | undefined {
    const set = Math.floor((y - HEADER_HEIGHT) / this.setHeight);
    const part = x < this.parity.left ? this.data : this.parity;
    const across = Math.floor(x) - part.left;
    if (set < 0 || set >= this.sets || across < 0 || across >= part.width) return undefined;
    // The inverse of `edgeOf`, so that each pixel belongs to the cell that is drawn on it.
    const column = Math.floor((across * part.columns) / part.width);
    const index = Math.floor((y - this.topOf(set)) / this.lineHeight) * part.columns + column;
    return index < part.blocks ? set * this.setSize + part.firstRow + index : undefined;
  }

  /** Up and down keep to the data or the parity. The cell may be out of range. */
  step(cell: number, right: number, down: number): number {
    const { set, part, line, column } = this.positionOf(cell);
    const setsDown = Math.floor((line + down) / linesOf(part));
    const index = (line + down - setsDown * linesOf(part)) * part.columns + column;
    const row = part.firstRow + Math.min(index, part.blocks - 1);
    return (set + setsDown) * this.setSize + row + right;
  }

  private positionOf(cell: number): { set: number; part: Part; line: number; column: number } {
    const row = cell % this.setSize;
    const part = row < this.parity.firstRow ? this.data : this.parity;
    const index = row - part.firstRow;
    return {
      set: Math.floor(cell / this.setSize),
      part,
      line: Math.floor(index / part.columns),
      column: index % part.columns,
    };
  }
}

function gapFor(step: number): number {
  if (step < SMALLEST_SPACED_STEP) return 0;
  return step < WIDEST_FITTED_STEP ? 1 : 2;
}

function linesOf({ blocks, columns }: Part): number {
  return Math.ceil(blocks / columns);
}

/** A whole pixel, so that narrow cells stay sharp. */
function edgeOf({ left, width, columns }: Part, column: number): number {
  return left + Math.ceil((column * width) / columns);
}
