import { html, LitElement, type TemplateResult } from 'lit';
import type { Status } from '../core/common';
import type { Move } from '../extension/protocol';
import { store } from './store';

/** A part of the page. It redraws when the store changes, and shares the page's one style sheet. */
export class View extends LitElement {
  /** What it does on the store's other events, for as long as it is on the page. */
  protected readonly listeners: Record<string, () => unknown> = {};
  private listening = new AbortController();

  protected get status(): Status {
    return store.status!;
  }

  protected override createRenderRoot(): HTMLElement {
    return this;
  }

  override connectedCallback(): void {
    super.connectedCallback();
    this.listening = new AbortController();
    const listeners = { change: () => this.requestUpdate(), ...this.listeners };
    for (const [event, listener] of Object.entries(listeners))
      store.addEventListener(event, listener, { signal: this.listening.signal });
  }

  override disconnectedCallback(): void {
    super.disconnectedCallback();
    this.listening.abort();
  }

  protected redrawOnResize(element: Element): void {
    new ResizeObserver(() => this.requestUpdate()).observe(element);
  }
}

export function link(label: string | TemplateResult, onClick: () => void): TemplateResult {
  return html`<button class="link" @click=${onClick}>${label}</button>`;
}

/** Labels and values. A row without a value is left out. */
export function facts(rows: [label: string, value: unknown][]): TemplateResult {
  const known = rows.filter(
    ([, value]) => value !== undefined && value !== null && value !== false,
  );
  return html`<dl>
    ${known.map(
      ([label, value]) =>
        html`<dt>${label}</dt>
          <dd>${value}</dd>`,
    )}
  </dl>`;
}

/** Where a cursor key leads among `count` items in a line. It wraps around. */
export function stepIndex({ to }: Move, index: number, count: number): number {
  if (to === 'Left' || to === 'Up') return (index + count - 1) % count;
  if (to === 'Right' || to === 'Down') return (index + 1) % count;
  return to === 'Start' || to === 'RowStart' || to === 'PageUp' ? 0 : count - 1;
}

export function tabs<T extends string>(
  label: string,
  names: Partial<Record<T, string>>,
  current: T,
  choose: (tab: T) => void,
): TemplateResult {
  const keys = Object.keys(names) as T[];
  const onMove = (event: CustomEvent<Move>): void => {
    const index = stepIndex(event.detail, keys.indexOf(current), keys.length);
    choose(keys[index]);
    (event.currentTarget as HTMLElement).querySelectorAll('button')[index].focus();
  };
  const tab = (key: T): TemplateResult =>
    html`<button
      role="tab"
      aria-selected=${key === current}
      tabindex=${key === current ? 0 : -1}
      @click=${() => choose(key)}
    >
      ${names[key]}
    </button>`;
  return html`<div role="tablist" aria-label=${label} @move=${onMove}>${keys.map(tab)}</div>`;
}

/** Follows a pointer until it is let go. */
export function drag(down: PointerEvent, onMove: (event: PointerEvent) => void): void {
  const element = down.currentTarget as HTMLElement;
  const dragging = new AbortController();
  element.setPointerCapture(down.pointerId);
  element.addEventListener('pointermove', onMove, { signal: dragging.signal });
  element.addEventListener('lostpointercapture', () => dragging.abort(), {
    signal: dragging.signal,
  });
}

/** How far a wheel event scrolls, in pixels. */
export function wheelPixels({ deltaY, deltaMode }: WheelEvent): number {
  return deltaY * [1, 20, 400][deltaMode];
}
