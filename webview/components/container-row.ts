import { html, type TemplateResult } from 'lit';
import { type ContainerItem, formatSize, plural, printable, type Status } from '../../core/common';
import { addressText } from '../sources';
import { icon } from '../toolkit';
import type { Placing } from './row-list';
import { swatch } from './swatch';

type State = [className: string, icon: string, text: string];

/** Nothing is called whole before its content has been read. */
export function stateOf(
  { standing, outcome, verdict }: ContainerItem,
  { isScanned }: Status,
): State {
  if (!isScanned) return ['muted', 'search', 'scan not finished'];
  if (outcome === 'verified') return ['match', 'pass', 'whole, hash matches'];
  if (outcome === 'unverified') return ['repairable', 'warning', 'whole, no hash'];
  if (outcome === 'partial') return ['lost', 'error', 'damaged'];
  if (standing === 'nested') return ['muted', 'info', 'inside another'];
  if (standing === 'intruder') return ['muted', 'info', 'stray blocks'];
  return ['muted', 'ellipsis', verdict === 'damaged' ? 'incomplete' : 'not checked yet'];
}

export function containerName({ name, uid }: ContainerItem): string {
  return name === null ? uid : printable(name);
}

/** Colours stand for containers, unless they are needed for sources. */
export function containerSwatch({ index }: ContainerItem, status: Status): TemplateResult {
  const hasColour = status.containerCount > 1 && status.sources.length === 0;
  return swatch(index === status.chosen ? 'data' : 'foreign', 10, hasColour ? index + 1 : 0);
}

export function sizeText({ contentSize, completeness }: ContainerItem): string {
  const size = contentSize === null ? '' : `${formatSize(contentSize)} · `;
  return `${size}${Math.floor(completeness * 100)}% of its blocks`;
}

function whereText({ fragmentCount, addresses: [start] }: ContainerItem): string {
  const place = addressText(start);
  return fragmentCount > 1 ? `${plural(fragmentCount, 'fragment')} from ${place}` : `at ${place}`;
}

export function containerRow(
  item: ContainerItem,
  status: Status,
  total: number,
  { index, id, isSelected, style }: Placing,
): TemplateResult {
  const [className, symbol, state] = stateOf(item, status);
  const [from, to] = item.addresses.map((address) => (100 * address) / status.extent.stored);
  return html`<div
    role="option"
    id=${id}
    data-index=${index}
    aria-posinset=${index + 1}
    aria-setsize=${total}
    aria-selected=${isSelected}
    .style=${`${style}; --from: ${from}%; --to: ${to}%`}
  >
    ${containerSwatch(item, status)}
    <span class="name">${containerName(item)}</span>
    <span class="state ${className}">${icon(symbol)}${state}</span>
    <small>${whereText(item)} · ${sizeText(item)}</small>
    <span class="extent" aria-hidden="true"></span>
  </div>`;
}
