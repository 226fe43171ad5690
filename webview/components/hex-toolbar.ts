import { html, nothing, type TemplateResult } from 'lit';
import { formatOffset, fromHex, plural, type Tab } from '../../core/common';
import type { Request } from '../../extension/protocol';
import { store } from '../store';
import { focusField, iconButton, textField, textOf } from '../toolkit';
import { link, tabs, View } from '../view';

const TABS: Record<Tab, string> = {
  stored: 'Stored bytes',
  repaired: 'After repair',
  content: 'Content',
};

export function copySelection(format: Request<'copy'>['format']): void {
  const [start, end] = store.selectedBytes ?? [];
  if (start === undefined || end === undefined) return store.say('Select some bytes first.');
  store.host.call('copy', { tab: store.saved.tab, start, end, format }).then(
    (unknown) => {
      const doubt = unknown ? `, but ${plural(unknown, 'is', 'are')} lost or guessed` : '';
      store.say(`Copied ${plural(end - start, 'byte')} as ${format}${doubt}.`);
    },
    (error: unknown) => store.report(error),
  );
}

class HexToolbar extends View {
  private asHex = false;
  private searching?: AbortController;

  override connectedCallback(): void {
    super.connectedCallback();
    this.listen('find', () => focusField('find'));
  }

  protected override render(): TemplateResult {
    const toggle = (): void => {
      this.asHex = !this.asHex;
      this.requestUpdate();
    };
    return html`<div class="toolbar">
      ${tabs('Bytes to show', TABS, store.saved.tab, (tab) => store.showTab(tab))}
      <span class="group find">
        ${textField('find', 'Find', `Find ${this.asHex ? 'hex' : 'text'} (Ctrl+F)`, (_, shift) => void this.find(shift ? -1 : 1))}
        <button
          class="toggle"
          aria-pressed=${this.asHex}
          title="Search for hex bytes"
          @click=${toggle}
        >
          Hex
        </button>
        ${iconButton('arrow-up', 'Previous Match', () => void this.find(-1))}
        ${iconButton('arrow-down', 'Next Match', () => void this.find(1))}
        ${this.searching ? iconButton('debug-stop', 'Stop Searching', () => this.searching?.abort()) : nothing}
      </span>
      <span class="group end muted" title="Copies the selected bytes, up to 1 MiB">
        Copy as
        ${(['hex', 'text', 'base64'] as const).map((format) => link(format, () => copySelection(format)))}
      </span>
    </div>`;
  }

  private async find(direction: 1 | -1): Promise<void> {
    const text = textOf('find');
    const pattern = this.asHex ? fromHex(text) : new TextEncoder().encode(text);
    if (!pattern?.length)
      return store.say(
        this.asHex ? 'Give pairs of hex digits, such as 53 42 78.' : 'Give some text to find.',
      );
    this.searching?.abort();
    const searching = (this.searching = new AbortController());
    const [start = 0, end = 0] = store.selectedBytes ?? [];
    // A match at the cursor counts, unless it is the one just found.
    const from = direction > 0 && end - start !== pattern.length ? start - 1 : start;
    try {
      const request = { tab: store.saved.tab, pattern: [...pattern], from, direction };
      const onProgress = ({ done, total }: { done: number; total: number }): void =>
        store.say(`Searching… ${Math.floor((100 * done) / total)}%`);
      const found = await store.host.call('search', request, {
        signal: searching.signal,
        onProgress,
      });
      if (found !== undefined) store.selectBytes(found + pattern.length - 1, found);
      store.say(found === undefined ? 'Not found.' : `Found at ${formatOffset(found)}.`);
    } catch (error) {
      store.say('');
      store.report(error);
    }
    if (this.searching === searching) this.searching = undefined;
    this.requestUpdate();
  }
}

customElements.define('sbx-hex-toolbar', HexToolbar);
