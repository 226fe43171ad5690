import { html, type TemplateResult } from 'lit';
import type { CellKind } from '../../core/diagnosis/cell-kind';
import { drawCell, freshContext } from '../map/glyphs';
import { View } from '../view';

/** One cell, as the map draws it. */
class Swatch extends View {
  static override properties = { cell: { attribute: false } };
  declare cell: { kind: CellKind; side: number; owner: number };

  protected override render(): TemplateResult {
    return html`<canvas
      aria-hidden="true"
      .style=${`width: ${this.cell.side}px; height: ${this.cell.side}px`}
    ></canvas>`;
  }

  protected override updated(): void {
    const { kind, side, owner } = this.cell;
    drawCell(
      freshContext(this.querySelector('canvas')!, side, side),
      { x: 0, y: 0, width: side, height: side },
      kind,
      owner,
    );
  }
}

customElements.define('sbx-swatch', Swatch);

export function swatch(kind: CellKind, side = 10, owner = 0): TemplateResult {
  return html`<sbx-swatch .cell=${{ kind, side, owner }}></sbx-swatch>`;
}
