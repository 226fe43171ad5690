/** What the map of wide sets says about all sets, since it can show only some of them. */
import { html, nothing, type TemplateResult } from 'lit';
import { formatNumber, plural, type Range, type Status } from '../../core/common';
import { store } from '../store';
import { link } from '../view';
import { setsText } from '../words';

type SetDamage = NonNullable<Status['setDamage']>;

/** Which sets are damaged, and the way to the one with the least spare. */
export function setSummary({ setDamage, shape, isScanned }: Status): TemplateResult {
  const { damaged, lost, weakest } = setDamage!;
  const soFar = isScanned ? '' : ' so far';
  if (damaged.count === 0)
    return html`<p class="set-summary">
      No set is damaged${soFar}. Each can lose ${plural(shape.parityShards, 'block')}.
    </p>`;
  const lostText = html`<span class="state lost"
    >Lost blocks in ${setsText(lost, shape.sets)}.</span
  >`;
  return html`<p class="set-summary">
    ${lost.count < damaged.count ? `Damage in ${setsText(damaged, shape.sets)}${soFar}.` : nothing}
    ${lost.count > 0 ? lostText : nothing}
    ${weakest ? leastSpare(weakest, shape.parityShards) : nothing}
  </p>`;
}

function leastSpare(
  { set, spare, slot }: NonNullable<SetDamage['weakest']>,
  parityShards: number,
): TemplateResult {
  const goThere = link(`set ${formatNumber(set)}`, () =>
    store.select({ kind: 'slot', value: slot }),
  );
  if (spare >= 0)
    return html`Least spare: <strong>${spare} of ${parityShards}</strong>, in ${goThere}.`;
  const bad = plural(parityShards - spare, 'bad block');
  return html`Least spare: <strong>none</strong>, in ${goThere}, with ${bad}.`;
}

/** Marks the damaged sets along the scrollbar, as an editor marks its errors. */
export function setMarks({ setDamage, shape }: Status): TemplateResult {
  const { damaged, lost } = setDamage!;
  const mark = (kind: string, [first, end]: Range): TemplateResult =>
    html`<div
      class=${kind}
      .style=${`top: ${(100 * first) / shape.sets}%; height: ${(100 * (end - first)) / shape.sets}%`}
    ></div>`;
  return html`<div class="set-marks">
    ${damaged.runs.map((run) => mark('repairable', run))}
    ${lost.runs.map((run) => mark('lost', run))}
  </div>`;
}
