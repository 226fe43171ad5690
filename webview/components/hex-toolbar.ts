import { html, nothing, type TemplateResult } from 'lit';
import { fromHex, plural, type Tab } from '../../core/common';
import type { Request } from '../../extension/protocol';
import { IS_MAC } from '../host';
import { positionText } from '../sources';
import { store } from '../store';
import { iconButton, textField, textOf } from '../toolkit';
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

/** Returns false if there is none. */
async function goToMatch(
  tab: Tab,
  pattern: Uint8Array,
  direction: 1 | -1,
  signal: AbortSignal,
): Promise<boolean> {
  const [start = 0, end = 0] = store.selectedBytes ?? [];
  // A match at the cursor counts, unless it is the one just found.
  const from = direction > 0 && end - start !== pattern.length ? start - 1 : start;
  const request = { tab, pattern: [...pattern], from, direction };
  const onProgress = ({ done, total }: { done: number; total: number }): void =>
    store.say(`Searching… ${Math.floor((100 * done) / total)}%`);
  const found = await store.host.call('search', request, { signal, onProgress });
  if (found !== undefined) store.selectBytes(found + pattern.length - 1, found);
  store.say(found === undefined ? 'Not found.' : `Found at ${positionText(found)}.`);
  return found !== undefined;
}

class HexToolbar extends View {
  /** The search under way, and the steps to other matches that were asked for meanwhile. */
  private searching?: { query: string; steps: (1 | -1)[]; controller: AbortController };
  protected override readonly listeners = {
    findNext: () => this.find(1),
    findPrevious: () => this.find(-1),
    dismiss: () => this.stop(),
  };

  protected override render(): TemplateResult {
    const { findsHex } = store.saved;
    const toggle = (): void => store.update({ findsHex: !findsHex });
    return html`<div class="toolbar">
      ${tabs('Bytes to show', TABS, store.saved.tab, (tab) => store.showTab(tab))}
      <span class="group find">
        ${textField('find', 'Find', `Find ${findsHex ? 'hex' : 'text'} (${IS_MAC ? 'Cmd' : 'Ctrl'}+F)`, (_, shift) => void this.find(shift ? -1 : 1))}
        <button
          class="toggle"
          aria-pressed=${findsHex}
          title="Search for hex bytes"
          @click=${toggle}
        >
          Hex
        </button>
        ${iconButton('arrow-up', 'Previous Match', () => void this.find(-1))}
        ${iconButton('arrow-down', 'Next Match', () => void this.find(1))}
        ${this.searching ? iconButton('debug-stop', 'Stop Searching', () => this.stop()) : nothing}
      </span>
      <span class="group end muted" title="Copies the selected bytes, up to 1 MiB">
        Copy as
        ${(['hex', 'text', 'base64'] as const).map((format) => link(format, () => copySelection(format)))}
      </span>
    </div>`;
  }

  private stop(): void {
    this.searching?.controller.abort();
    this.searching = undefined;
    this.requestUpdate();
  }

  private async find(direction: 1 | -1): Promise<void> {
    const { findsHex, tab } = store.saved;
    const text = textOf('find');
    const pattern = findsHex ? fromHex(text) : new TextEncoder().encode(text);
    if (!pattern?.length)
      return store.say(
        findsHex ? 'Give pairs of hex digits, such as 53 42 78.' : 'Give some text to find.',
      );
    const query = [tab, pattern].join();
    if (this.searching?.query === query) return void this.searching.steps.push(direction);
    this.stop();
    const searching = { query, steps: [direction], controller: new AbortController() };
    this.searching = searching;
    try {
      for (const step of searching.steps)
        if (!(await goToMatch(tab, pattern, step, searching.controller.signal))) break;
    } catch (error) {
      store.say('');
      store.report(error);
    }
    if (this.searching === searching) this.stop();
  }
}

customElements.define('sbx-hex-toolbar', HexToolbar);
