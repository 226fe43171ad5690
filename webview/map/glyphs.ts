/** Each kind of cell has a shape of its own, so that none is told by colour alone. */
import type { CellKind } from '../../core/common';
import { colourOf, currentPalette, type Palette } from './palette';

export interface Box {
  x: number;
  y: number;
  width: number;
  height: number;
}

/** Paths in a square of side 10: filled with the kind's colour, then cut with the background's. */
const SQUARE = 'M0 0H10V10H0Z';
const GLYPHS: Record<CellKind, { fill?: string; line?: string; cut?: string }> = {
  data: { fill: SQUARE },
  parity: {
    fill: 'M3.5 0h3A3.5 3.5 0 0 1 10 3.5v3A3.5 3.5 0 0 1 6.5 10h-3A3.5 3.5 0 0 1 0 6.5v-3A3.5 3.5 0 0 1 3.5 0Z',
  },
  metadata: { fill: 'M5 -.5L10.5 5L5 10.5L-.5 5Z' },
  padding: { line: 'M.7 .7H9.3V9.3H.7Z' },
  gap: { fill: 'M4 4H6V6H4Z' },
  repairable: { fill: SQUARE, cut: 'M2 8L8 2' },
  lost: { fill: SQUARE, cut: 'M2 8L8 2M2 2L8 8' },
  misplaced: { fill: 'M0 0L10 5L0 10Z' },
  duplicate: { fill: 'M3 3H10V10H3Z', line: 'M.7 7V.7H7' },
  foreign: { fill: 'M0 0H10V2.4H0ZM0 3.8H10V6.2H0ZM0 7.6H10V10H0Z' },
  unscanned: { line: 'M.7 3V.7H3M7 .7H9.3V3M9.3 7V9.3H7M3 9.3H.7V7' },
  other: { fill: 'M2 4.5H8V5.5H2Z' },
};
/** Below this side, a cell is too small for a shape. */
const SMALLEST_GLYPH = 7;

let sprites = new Map<string, HTMLCanvasElement>();
let spritePalette: Palette | undefined;

function sprite(kind: CellKind, owner: number, side: number): HTMLCanvasElement {
  const palette = currentPalette();
  if (palette !== spritePalette) [sprites, spritePalette] = [new Map(), palette];
  const colour = colourOf(kind, owner);
  const key = `${kind} ${colour} ${side * devicePixelRatio}`;
  const cached = sprites.get(key);
  if (cached) return cached;

  const canvas = document.createElement('canvas');
  canvas.width = canvas.height = Math.round(side * devicePixelRatio);
  const context = canvas.getContext('2d')!;
  const { fill, line, cut } = GLYPHS[kind];
  context.scale(canvas.width / 10, canvas.width / 10);
  context.fillStyle = context.strokeStyle = colour;
  context.lineWidth = 1.4;
  context.fill(new Path2D(fill));
  context.stroke(new Path2D(line));
  context.strokeStyle = palette.page;
  context.stroke(new Path2D(cut));
  sprites.set(key, canvas);
  return canvas;
}

/** A wide box has room for a label beside the shape. */
export function drawCell(
  context: CanvasRenderingContext2D,
  { x, y, width, height }: Box,
  kind: CellKind,
  owner = 0,
  label?: string,
): void {
  if (height < SMALLEST_GLYPH) {
    context.fillStyle = colourOf(kind, owner);
    const faint = kind === 'gap' || kind === 'other';
    context.fillRect(x, y, faint ? 1 : width, faint ? 1 : height);
  } else if (width === height) {
    context.drawImage(sprite(kind, owner, width), x, y, width, height);
  } else {
    context.globalAlpha = kind === 'gap' || kind === 'other' ? 0 : 0.25;
    context.fillStyle = colourOf(kind, owner);
    context.fillRect(x, y, width, height);
    context.globalAlpha = 1;
    context.drawImage(sprite(kind, owner, 10), x + 4, y + (height - 10) / 2, 10, 10);
    if (label)
      drawText(context, label, x + width - 4, y + height / 2, {
        align: 'right',
        colour: currentPalette().text,
      });
  }
}

/** Damage is never drawn narrower than this. */
const NARROWEST_DAMAGE = 3;

/**
 * For a box of any proportions. Where it is too narrow for a shape, height tells the kinds apart:
 * damage is taller than what is valid, a lost block is cut in two, and what holds nothing is a dash.
 */
export function drawFittedCell(
  context: CanvasRenderingContext2D,
  box: Box,
  kind: CellKind,
  owner = 0,
): void {
  const { x, y, width, height } = box;
  const side = Math.min(width, height);
  if (side >= SMALLEST_GLYPH) {
    const square = { x, y: y + ((height - side) >> 1), width: side, height: side };
    return drawCell(context, square, kind, owner);
  }
  const isDamage = kind === 'repairable' || kind === 'lost' || kind === 'misplaced';
  const isTall = height >= SMALLEST_GLYPH;
  const middle = y + (height >> 1);
  context.fillStyle = colourOf(kind, owner);
  if (isDamage) {
    // It grows to the left, where no later cell is drawn over it.
    const wide = Math.max(width, NARROWEST_DAMAGE);
    const left = x + width - wide;
    context.fillRect(left, y, wide, height);
    if (isTall && kind === 'lost') context.clearRect(left, middle, wide, 1);
  } else if (kind === 'padding' || kind === 'unscanned') {
    context.fillRect(x, middle, width, 1);
  } else {
    const inset = isTall ? 1 : 0;
    context.fillRect(x, y + inset, width, height - 2 * inset);
  }
}

export function drawText(
  context: CanvasRenderingContext2D,
  text: string,
  x: number,
  middle: number,
  options: { align?: CanvasTextAlign; colour?: string } = {},
): void {
  context.fillStyle = options.colour ?? currentPalette().muted;
  context.textAlign = options.align ?? 'left';
  context.fillText(text, x, middle + 0.5);
}

export function drawOutline(
  context: CanvasRenderingContext2D,
  { x, y, width, height }: Box,
  weight: number,
): void {
  context.strokeStyle = currentPalette().text;
  context.lineWidth = weight;
  context.strokeRect(
    x - 0.5 - weight / 2,
    y - 0.5 - weight / 2,
    width + 1 + weight,
    height + 1 + weight,
  );
}

/** Clears the canvas, at the screen's resolution, and returns a context in CSS pixels. */
export function freshContext(
  canvas: HTMLCanvasElement,
  width: number,
  height: number,
): CanvasRenderingContext2D {
  const [wide, high] = [width, height].map((length) => Math.round(length * devicePixelRatio));
  if (canvas.width !== wide || canvas.height !== high) [canvas.width, canvas.height] = [wide, high];
  const context = canvas.getContext('2d')!;
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.clearRect(0, 0, width, height);
  context.font = `11px ${currentPalette().font}`;
  context.textBaseline = 'middle';
  return context;
}
