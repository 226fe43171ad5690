import type { Range } from '../../core/common';
import { store } from '../store';
import type { Arrangement } from './arrangement';
import { currentPalette } from './palette';

/** Faint enough to leave the state of a cell legible. */
const OPACITY = 0.4;

/** The bytes of the file that is selected in the tree, for as long as the selected block is one of its. */
export function markedContent(): Range | undefined {
  const { file, place } = store;
  if (!file?.content || !place?.files?.some(({ key }) => key === file.key)) return undefined;
  return [file.content.first, file.content.last + 1];
}

/** Tints the cells, in a view that starts at `top`. */
export function drawFileMarks(
  context: CanvasRenderingContext2D,
  arrangement: Arrangement,
  cells: Iterable<number>,
  top: number,
): void {
  context.fillStyle = currentPalette().text;
  context.globalAlpha = OPACITY;
  for (const cell of cells) {
    const { x, y, width, height } = arrangement.boxOf(cell);
    if (y - top >= arrangement.headerHeight) context.fillRect(x, y - top, width, height);
  }
  context.globalAlpha = 1;
}
