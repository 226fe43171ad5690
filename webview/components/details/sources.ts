import { html, nothing, type TemplateResult } from 'lit';
import { plural, printable, type SourceItem, type Status } from '../../../core/common';
import { sourceLabel } from '../../sources';
import { store } from '../../store';
import { iconButton } from '../../toolkit';
import { swatch } from '../swatch';

function row(path: string, isCopy: boolean, content: TemplateResult): TemplateResult {
  const remove = (): void => store.host.tell('removeCopy', path);
  return html`<li title=${printable(path)}>
    ${content}${isCopy ? iconButton('close', `Remove ${printable(path)}`, remove) : nothing}
  </li>`;
}

/** A copy that is not on show, as when it could not be read, is listed too, so that it can be removed. */
export function sourceList({ sources, copies }: Status): TemplateResult | typeof nothing {
  if (copies.length === 0) return nothing;
  const shown = (source: SourceItem, index: number): TemplateResult =>
    row(
      source.name,
      copies.includes(source.name),
      html`${swatch('data', 10, index + 1)}
        <button @click=${() => store.showOnDisk(source.addresses[0])}>
          ${sourceLabel(source)} <small>gives ${plural(source.blocksGiven, 'block')}</small>
        </button>`,
    );
  const others = copies.filter((path) => !sources.some(({ name }) => name === path));
  return html`<section>
    <h2>Sources</h2>
    <ul class="sources">
      ${sources.map(shown)}
      ${others.map((path) => row(path, true, html`<span>${printable(path)}</span>`))}
    </ul>
  </section>`;
}
