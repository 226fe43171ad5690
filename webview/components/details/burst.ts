import { html, nothing, type TemplateResult } from 'lit';
import { type ContainerReport, formatNumber, readInteger } from '../../../core/common';
import { store } from '../../store';
import { focusField, textField } from '../../toolkit';
import { link, View } from '../../view';
import { burstAxis } from './burst-axis';

type Burst = NonNullable<ContainerReport['burst']>;

/** From here on a label is written as 20K, so that those of any level fit. */
const FIRST_SHORTENED_TICK = 10_000;

function tickText(level: number): string {
  if (level < FIRST_SHORTENED_TICK) return formatNumber(level);
  return level.toLocaleString('en', { notation: 'compact' });
}

function sentence({ basis, sampled, candidates }: Burst, level: number): TemplateResult {
  const fitsOf = (fits: number): string =>
    `${fits === sampled ? 'all' : `${formatNumber(fits)} of`} ${formatNumber(sampled)} sampled blocks`;
  const own = candidates.find((candidate) => candidate.level === level)?.fits ?? 0;
  const [other] = candidates.filter((candidate) => candidate.level !== level);
  const rival = `${formatNumber(other.level)}, fits ${formatNumber(other.fits)}`;
  const strong = html`<strong>${formatNumber(level)}</strong>`;
  if (basis === 'given')
    return html`${strong} is your choice. It fits ${fitsOf(own)};
    ${other.fits > own ? 'the best' : 'the next best'}, ${rival}.`;
  if (basis === 'certain') return html`${strong} fits ${fitsOf(own)}; next best, ${rival}.`;
  const [best, next] = candidates;
  const why =
    best.fits === next.fits && best.fits > 0
      ? `${formatNumber(best.level)} and ${formatNumber(next.level)} fit equally well`
      : 'no level explains the order of the blocks';
  return html`<strong>Cannot tell</strong>: ${why}. Decoding does not need it.`;
}

function chart({ candidates, sampled }: Burst, level: number): TemplateResult {
  const { last, ticks } = burstAxis(candidates, level);
  const leftOf = (each: number): string => `left: ${(100 * (each + 0.5)) / (last + 1)}%`;
  const bars = candidates.filter((candidate) => candidate.level <= last);
  return html`<div
    class="chart ${bars.length <= last ? 'sparse' : ''}"
    role="img"
    aria-label="How many sampled blocks fit each burst level from 0 to ${formatNumber(last)}"
    .style=${`--levels: ${last + 1}`}
  >
    ${bars.map(
      (bar) =>
        html`<div
          class=${bar.level === level ? 'chosen' : ''}
          title="Level ${formatNumber(bar.level)} fits ${formatNumber(bar.fits)}"
          .style=${leftOf(bar.level)}
        >
          <span class="bar" .style=${`height: ${(100 * bar.fits) / sampled}%`}></span>
        </div>`,
    )}
    ${ticks.map((tick) => html`<span class="tick" .style=${leftOf(tick)}>${tickText(tick)}</span>`)}
  </div>`;
}

/** The evidence for the burst level, and the way to overrule it. */
class BurstDetails extends View {
  private editing = false;
  protected override readonly listeners = { dismiss: () => this.editing && this.close() };

  protected override render(): TemplateResult | typeof nothing {
    const { report, burstLevel: level = 0 } = this.status;
    if (!report?.burst) return nothing;
    const { burst } = report;
    return html`<section>
      <h2>Burst level</h2>
      ${chart(burst, level)}
      <p>
        ${sentence(burst, level)} ${link('Override…', () => void this.edit())}
        ${burst.basis === 'given' ? link('Use the guess', () => store.host.tell('overrideBurst', null)) : nothing}
      </p>
      ${this.editing ? textField('burst', 'Burst level', 'A level, then Enter', (text) => this.override(text)) : nothing}
    </section>`;
  }

  private async edit(): Promise<void> {
    this.editing = !this.editing;
    this.requestUpdate();
    await this.updateComplete;
    requestAnimationFrame(() => focusField('burst'));
  }

  private override(text: string): void {
    const level = readInteger(text);
    if (level === undefined || level >= 2 ** 32)
      return store.say('A burst level is a whole number from 0 up.');
    store.host.tell('overrideBurst', level);
    this.close();
  }

  /** The focus goes back to the link that opened the field. */
  private close(): void {
    this.querySelector<HTMLElement>('.link')?.focus();
    this.editing = false;
    this.requestUpdate();
  }
}

customElements.define('sbx-burst', BurstDetails);
