import { html, nothing, type TemplateResult } from 'lit';
import { formatSize, plural, printable, type Status } from '../../core/common';
import { store } from '../store';
import { button, icon, iconButton } from '../toolkit';
import { View } from '../view';

const ICONS = { good: 'pass', warning: 'warning', error: 'error', neutral: 'info', busy: 'search' };

function subtitle({
  report,
  fileName,
  fileSize,
  shard,
  burstLevel,
  isScanned,
  reason,
  listingFailure,
}: Status): string {
  // A stream has no size until it has been read.
  if (!report && fileSize === 0 && !isScanned) return printable(fileName);
  if (!report) return `${printable(fileName)} · ${formatSize(fileSize)}`;
  const { version, dataShards, parityShards, burst, sets, contentSize } = report;
  const noSpare = sets.withoutSpare > 0 && isScanned;
  return [
    report.fileName === null ? 'no stored name' : printable(report.fileName),
    reason ?? (contentSize !== null && formatSize(contentSize)),
    `${report.shardBasis === 'none' ? 'SeqBox' : 'EC-SeqBox'} v${version}`,
    dataShards
      ? `${dataShards} data + ${parityShards} parity`
      : report.shardBasis === 'none' && 'no parity',
    burst && (burst.level === null ? 'burst level unknown' : `burst ${burstLevel}`),
    noSpare && !shard && `${plural(sets.withoutSpare, 'set has', 'sets have')} no parity to spare`,
    listingFailure && `the files are not listed: ${printable(listingFailure)}`,
  ]
    .filter(Boolean)
    .join(' · ');
}

const ACTIONS = {
  repair: ['Repair…', 'Rebuild the damaged blocks. You see what will change first'],
  decode: ['Decode…', 'Save the original file. The container is not changed'],
  recover: ['Recover…', 'Save the original file, or a rebuilt container'],
  extract: [
    'Extract Files…',
    'Save every whole file. What is left of a damaged one gets a marked name',
  ],
  openContent: ['Open Content', 'Look at the original file without saving it'],
  addCopy: ['Add Another Copy…', 'Read a second file or image together with this one'],
  rebuildShard: ['Rebuild Shard…', 'Write a missing or damaged shard again'],
};
type Action = keyof typeof ACTIONS;

/** What can be done, the thing to do first. */
function actionsFor({ report, isImage, canRepair, shard, files, copies }: Status): Action[] {
  if (!report) return [];
  const partial = report.outcome === 'partial';
  const extract: Action[] = files ? ['extract'] : [];
  const open: Action[] = partial || files ? [] : ['openContent'];
  const addCopy: Action[] = partial || copies.length > 0 ? ['addCopy'] : [];
  if (shard) {
    if (report.shardSet!.rebuildFrom.length === 0) return addCopy;
    const rebuild: Action[] = report.verdict === 'healthy' ? [] : ['rebuildShard'];
    return [...rebuild, ...extract, 'decode', ...open];
  }
  if (isImage || copies.length > 0) return ['recover', ...extract, ...open, ...addCopy];
  if (!canRepair) return [...extract, 'decode', ...open, ...addCopy];
  if (partial) return [...extract, 'decode', 'repair', ...addCopy];
  return ['repair', ...extract, 'decode', ...open];
}

function actionButton(action: Action, { report }: Status, primary: boolean): TemplateResult {
  const [usual, hint] = ACTIONS[action];
  const label =
    action === 'decode' && report!.outcome === 'partial' ? 'Decode What Is Left…' : usual;
  return button(label, () => store.host.tell('act', action), { primary, hint });
}

/** The verdict in one sentence, and what to do about it. */
class VerdictBar extends View {
  protected override readonly listeners = { progress: () => this.requestUpdate() };

  protected override render(): TemplateResult {
    const { headline, tone, phase, uncheckedCount } = this.status;
    const busy = phase === 'scanning' || phase === 'verifying';
    const { done = 0, total = 1 } = store.progress ?? {};
    return html`<header class=${tone}>
      <span class="mark">${icon(ICONS[tone])}</span>
      <div class="words">
        <h1 aria-live=${busy ? 'off' : 'polite'}>${printable(headline)}</h1>
        <p>${subtitle(this.status)}</p>
      </div>
      <div class="actions">
        ${busy || (phase === 'ready' && uncheckedCount > 0) ? button('Stop', () => store.host.tell('stop', undefined)) : nothing}
        ${phase === 'stopped' || phase === 'failed' ? button(phase === 'failed' ? 'Try Again' : 'Continue', () => store.host.tell('resume', undefined), { primary: true }) : nothing}
        ${actionsFor(this.status).map((action, i) => actionButton(action, this.status, i === 0 && phase === 'ready'))}
        ${this.status.report ? iconButton('ellipsis', 'More Actions', () => store.host.tell('act', 'more')) : nothing}
      </div>
      ${busy ? html`<progress aria-label=${phase} max=${total} .value=${done}></progress>` : nothing}
    </header>`;
  }
}

customElements.define('sbx-verdict', VerdictBar);
