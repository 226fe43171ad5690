import { html, type TemplateResult } from 'lit';
import type { CellKind } from '../../core/common';
import { drawCell, freshContext } from '../map/glyphs';
import { View } from '../view';

/** One cell, as the map draws it. */
class Swatch extends View {
  static override properties = { kind: {}, side: {}, owner: {} };
  declare kind: CellKind;
  declare side: number;
  declare owner: number;

  protected override render(): TemplateResult {
    return html`<canvas
      aria-hidden="true"
      .style=${`width: ${this.side}px; height: ${this.side}px`}
    ></canvas>`;
  }

  protected override updated(): void {
    const { kind, side, owner } = this;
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
  return html`<sbx-swatch .kind=${kind} .side=${side} .owner=${owner}></sbx-swatch>`;
}
