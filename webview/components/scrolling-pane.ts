import type { TemplateResult } from 'lit';
import { clamp } from '../latest';
import { View, wheelPixels } from '../view';
import { scrollbar } from './scrollbar';

/** The upper pane: a view, scrolled by the pixel, of something too tall to draw whole. */
export abstract class ScrollingPane extends View {
  protected top = 0;
  protected abstract get fullHeight(): number;

  protected override firstUpdated(): void {
    this.redrawOnResize(this.pane);
    this.pane.addEventListener('wheel', (event) => this.onWheel(event), { passive: false });
  }

  /** The element that takes the keys. It is not there before the first update. */
  protected get pane(): HTMLElement {
    return this.querySelector('[data-pane]')!;
  }

  protected get height(): number {
    return this.pane?.clientHeight ?? 0;
  }

  protected renderScrollbar(): TemplateResult {
    const { top: position, height: visible, fullHeight: total } = this;
    return scrollbar({ position, visible, total, scrollTo: (top) => this.scrollToY(top) });
  }

  protected clamped(top: number): number {
    return Math.round(clamp(top, 0, this.fullHeight - this.height));
  }

  protected scrollToY(top: number): void {
    this.top = this.clamped(top);
    this.requestUpdate();
  }

  protected onWheel(event: WheelEvent): void {
    const before = this.top;
    this.scrollToY(this.top + wheelPixels(event));
    // At either end, a narrow page gets to scroll.
    if (this.top !== before) event.preventDefault();
  }
}
