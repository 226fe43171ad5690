import type { CellKind, Place, Range, Status, Target } from '../../core/common';
import type { Box } from './glyphs';
import type { Viewport } from './set-bytes';

/** A cell's size, and the distance from one cell to the next. */
export interface Zoom {
  level: number;
  width: number;
  height: number;
  stepX: number;
  stepY: number;
  labelled: boolean;
}

const SIDES = [2, 4, 8, 11, 18];
export const MOST_ZOOM = SIDES.length;

export function zoomOf(level: number, { shape }: Status): Zoom {
  const labelled = level === MOST_ZOOM;
  const digits = Math.max(3, String(shape.sets * (shape.dataShards + shape.parityShards)).length);
  const [width, height] = labelled ? [22 + 7 * digits, 20] : [SIDES[level], SIDES[level]];
  const gap = height < 11 ? 1 : 2;
  return { level, width, height, stepX: width + gap, stepY: height + gap, labelled };
}

/** The cells `[first, first + kinds.length)`. */
export interface Page {
  first: number;
  kinds: Uint8Array;
  owners?: Uint16Array;
  sequences?: number[];
  spares?: Int16Array;
}

/** The part of the map from `top` to `bottom`, to be drawn at the canvas's top. */
export interface Frame {
  context: CanvasRenderingContext2D;
  page: Page;
  top: number;
  bottom: number;
  place?: Place;
}

/** Moves the box itself, from the whole map into a frame that starts at `top`. */
export function shifted(box: Box, top: number): Box {
  box.y -= top;
  return box;
}

/** One way to lay out cells, which count from 0. A y is from the top of the whole map. */
export interface Arrangement {
  readonly height: number;
  /** So much of the view's top is covered by a header that does not scroll. */
  readonly headerHeight: number;
  /** How far the up and down keys move. */
  readonly lineHeight: number;
  readonly cellCount: number;
  /** The cells to load for the part of the map from `top` to `bottom`. */
  cellsBetween(top: number, bottom: number): Range;
  load(cells: Range): Promise<Page>;
  /** Returns the kinds of cell that it drew. */
  draw(frame: Frame): Set<CellKind>;
  boxOf(cell: number): Box;
  /** Where to scroll a view of this height, so that the cell shows with its surroundings. */
  topToShow(cell: number, height: number): number;
  cellAt(x: number, y: number): number | undefined;
  /** The cell that an arrow key leads to. It may be out of range. */
  step(cell: number, right: number, down: number): number;
  targetOf(cell: number): Target;
  cellOf(place: Place): number | undefined;
  /** Between cells and addresses, as well as this arrangement can. */
  cellNear(address: number): number | undefined;
  /** Those of the cells that carry a part of this range of the content, if the arrangement can tell. */
  cellsWith?(content: Range, cells: Range): Iterable<number>;
  viewportOf(cells: Range): Viewport | undefined;
}
