import { html, LitElement, type TemplateResult } from 'lit';
import { clamp } from '../latest';
import { drag } from '../view';

const SHORTEST_THUMB = 24;

interface ScrollState {
  position: number;
  /** How much is in view, and how much there is, in any one unit. */
  visible: number;
  total: number;
  scrollTo(position: number): void;
}

/** A scrollbar over a plain number. A browser's own stops at some millions of pixels. */
class Scrollbar extends LitElement {
  static override properties = { state: { attribute: false } };
  declare state: ScrollState;

  protected override createRenderRoot(): HTMLElement {
    return this;
  }

  protected override render(): TemplateResult {
    const { position, visible, total } = this.state;
    const size = `max(${SHORTEST_THUMB}px, ${(100 * visible) / total}%)`;
    const style = `height: ${size}; top: calc((100% - ${size}) * ${position / (total - visible)})`;
    return html`<div class="track" ?hidden=${total <= visible} @pointerdown=${this.grab}>
      <div class="thumb" .style=${style}></div>
    </div>`;
  }

  private grab(down: PointerEvent): void {
    const track = this.getBoundingClientRect();
    const thumb = this.querySelector('.thumb')!.getBoundingClientRect();
    const onThumb = down.clientY >= thumb.top && down.clientY <= thumb.bottom;
    const grip = onThumb ? down.clientY - thumb.top : thumb.height / 2;
    const follow = ({ clientY }: PointerEvent): void => {
      const { total, visible, scrollTo } = this.state;
      scrollTo(
        clamp((clientY - grip - track.top) / (track.height - thumb.height), 0, 1) *
          (total - visible),
      );
    };
    if (!onThumb) follow(down);
    drag(down, follow);
  }
}

customElements.define('sbx-scrollbar', Scrollbar);

export function scrollbar(state: ScrollState): TemplateResult {
  return html`<sbx-scrollbar aria-hidden="true" .state=${state}></sbx-scrollbar>`;
}
