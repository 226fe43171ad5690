import { html, nothing, type TemplateResult } from 'lit';
import type { Finding, Status, Target } from '../../../core/common';
import { addressIn } from '../../sources';
import { store } from '../../store';
import { icon } from '../../toolkit';

function targetOf({ slot, source, offset, kind }: Finding, { shard }: Status): Target | undefined {
  if (slot !== undefined) return { kind: 'slot', value: slot };
  return offset === undefined || shard || kind === 'cut-tail'
    ? undefined
    : { kind: 'address', value: addressIn(source, offset) };
}

export function findingList(status: Status): TemplateResult | typeof nothing {
  const { findings, phase } = status;
  if (findings.length === 0 && phase !== 'ready') return nothing;
  const item = (finding: Finding): TemplateResult => {
    const target = targetOf(finding, status);
    const line = html`${icon(finding.severity)}<span>${finding.message}</span>`;
    return html`<li class=${finding.severity}>
      ${target ? html`<button @click=${() => store.select(target)}>${line}</button>` : html`<div>${line}</div>`}
    </li>`;
  };
  return html`<section>
    <h2>Findings</h2>
    ${
      findings.length
        ? html`<ul class="list findings" tabindex="0" aria-label="Findings">
            ${findings.map(item)}
          </ul>`
        : html`<p class="muted">Nothing is amiss.</p>`
    }
  </section>`;
}
