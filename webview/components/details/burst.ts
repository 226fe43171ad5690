import { html, nothing, type TemplateResult } from 'lit';
import { type ContainerReport, formatNumber, readInteger } from '../../../core/common';
import { store } from '../../store';
import { focusField, textField } from '../../toolkit';
import { link, View } from '../../view';

type Burst = NonNullable<ContainerReport['burst']>;

const SMALL_LEVELS = 25;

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
  const bars = candidates
    .filter(
      (candidate, rank) => candidate.level < SMALL_LEVELS || rank < 2 || candidate.level === level,
    )
    .sort((a, b) => a.level - b.level);
  const labelled = (each: number): boolean =>
    each < SMALL_LEVELS
      ? each % 6 === 0 && (each < 24 || bars.length === SMALL_LEVELS)
      : each === level;
  return html`<div
    class="chart"
    role="img"
    aria-label="How many sampled blocks fit each burst level"
  >
    ${bars.map(
      (bar) =>
        html`<div title="Level ${formatNumber(bar.level)} fits ${formatNumber(bar.fits)}">
          <span
            class="bar ${bar.level === level ? 'chosen' : ''}"
            .style=${`height: ${(100 * bar.fits) / sampled}%`}
          ></span>
          <span class="tick">${labelled(bar.level) ? bar.level : nothing}</span>
        </div>`,
    )}
  </div>`;
}

/** The evidence for the burst level, and the way to overrule it. */
class BurstDetails extends View {
  private editing = false;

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
    this.editing = false;
    this.requestUpdate();
  }
}

customElements.define('sbx-burst', BurstDetails);
