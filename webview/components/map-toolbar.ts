import { html, nothing, type TemplateResult } from 'lit';
import { readInteger, readSize, type Status, type Target } from '../../core/common';
import { focusPane } from '../keyboard/focus';
import { inTurn } from '../keyboard/turns';
import { clamp } from '../latest';
import { MOST_ZOOM } from '../map/arrangement';
import { addressTyped } from '../sources';
import { type ArrangementName, store } from '../store';
import { button, iconButton, textField } from '../toolkit';
import { tabs, View } from '../view';

/** `4096`, `0x1000` or `1000h`, `1.5 GiB`; `#12` for a sequence number; `slot 12`. */
function parseTarget(text: string): Target | undefined {
  const [, sequence, slot, rest] = /^\s*(?:(#|seq(?:uence)?)|(s(?:lot)?))?\s*(.*?)\s*$/is.exec(
    text,
  )!;
  const number = rest.replace(/^([\da-f]+)h$/i, '0x$1');
  const value = sequence || slot ? readInteger(number) : readSize(number);
  if (value === undefined) return undefined;
  if (sequence || slot) return { kind: sequence ? 'sequence' : 'slot', value };
  return store.saved.tab === 'content'
    ? { kind: 'content', value }
    : { kind: 'address', value: addressTyped(value) };
}

function goTo(text: string): void {
  const target = parseTarget(text);
  if (!target)
    return store.say(
      'Give an offset (4096, 0x1000, 1.5 GiB), a sequence number (#12) or a slot (slot 12).',
    );
  inTurn(() => store.select(target));
  focusPane();
}

export function zoomBy(steps: number): void {
  store.update({ zoom: clamp(store.saved.zoom + steps, 0, MOST_ZOOM) });
}

function viewTabs({ files }: Status): TemplateResult | typeof nothing {
  const { hasSets } = store;
  if (!hasSets && !files && !store.hasContainerList) return nothing;
  const names = {
    ...(store.hasContainerList && { containers: 'Containers' }),
    disk: 'On disk',
    ...(hasSets && { sets: 'By parity set' }),
    ...(files && { files: 'Files' }),
  };
  const current = store.view === 'map' ? store.arrangement : store.view;
  return tabs<ArrangementName | 'files' | 'containers'>('View', names, current, (view) =>
    store.update(
      view === 'files' || view === 'containers' ? { view } : { view: 'map', arrangement: view },
    ),
  );
}

class MapToolbar extends View {
  protected override render(): TemplateResult {
    const { zoom, tab } = store.saved;
    const placeholder = `Go to ${tab === 'content' ? 'content ' : ''}offset, #sequence or slot 12 (Ctrl+G)`;
    return html`<div class="toolbar">
      ${viewTabs(this.status)} ${textField('go-to', 'Go to', placeholder, goTo)}
      <span class="group">
        ${button('‹ Damage', () => store.stepDamage(-1), { hint: 'Previous damage (Shift+F8)' })}
        ${button('Damage ›', () => store.stepDamage(1), { hint: 'Next damage (F8)' })}
      </span>
      <span class="group end" ?hidden=${store.view !== 'map'}>
        ${iconButton('zoom-out', 'Zoom Out', () => zoomBy(-1), zoom === 0)}
        ${iconButton('zoom-in', 'Zoom In', () => zoomBy(1), zoom === MOST_ZOOM)}
      </span>
    </div>`;
  }
}

customElements.define('sbx-map-toolbar', MapToolbar);
