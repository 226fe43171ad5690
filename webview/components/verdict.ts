import { html, nothing, type TemplateResult } from 'lit';
import { formatSize, plural, printable, type Status } from '../../core/common';
import type { Request } from '../../extension/protocol';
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

type Action = [action: Request<'act'>, label: string, hint: string];

/** What can be done, the thing to do first. */
function actionsFor({ report, isImage, canRepair, shard, files, copies }: Status): Action[] {
  if (!report) return [];
  const partial = report.outcome === 'partial';
  const repair: Action = [
    'repair',
    'Repair…',
    'Rebuild the damaged blocks. You see what will change first',
  ];
  const decode: Action = [
    'decode',
    partial ? 'Decode What Is Left…' : 'Decode…',
    'Save the original file. The container is not changed',
  ];
  const recover: Action = ['recover', 'Recover…', 'Save the original file, or a rebuilt container'];
  const extract: Action[] = files
    ? [
        [
          'extract',
          'Extract Files…',
          'Save every whole file. What is left of a damaged one gets a marked name',
        ],
      ]
    : [];
  const open: Action[] =
    partial || files
      ? []
      : [['openContent', 'Open Content', 'Look at the original file without saving it']];
  const addCopy: Action[] =
    partial || copies.length > 0
      ? [['addCopy', 'Add Another Copy…', 'Read a second file or image together with this one']]
      : [];
  if (shard) {
    const enough = report.shardSet!.rebuildFrom.length > 0;
    const rebuild: Action[] =
      enough && report.verdict !== 'healthy'
        ? [['rebuildShard', 'Rebuild Shard…', 'Write a missing or damaged shard again']]
        : [];
    return enough ? [...rebuild, ...extract, decode, ...open] : addCopy;
  }
  if (isImage || copies.length > 0) return [recover, ...extract, ...open, ...addCopy];
  if (!canRepair) return [...extract, decode, ...open, ...addCopy];
  return partial ? [...extract, decode, repair, ...addCopy] : [repair, ...extract, decode, ...open];
}

/** The verdict in one sentence, and what to do about it. */
class VerdictBar extends View {
  override connectedCallback(): void {
    super.connectedCallback();
    this.listen('progress', () => this.requestUpdate());
  }

  protected override render(): TemplateResult {
    const { headline, tone, phase, uncheckedCount } = this.status;
    const busy = phase === 'scanning' || phase === 'verifying';
    const { done = 0, total = 1 } = store.progress ?? {};
    const act = (action: Request<'act'>) => () => store.host.tell('act', action);
    return html`<header class=${tone}>
      <span class="mark">${icon(ICONS[tone])}</span>
      <div class="words">
        <h1 aria-live=${busy ? 'off' : 'polite'}>${printable(headline)}</h1>
        <p>${subtitle(this.status)}</p>
      </div>
      <div class="actions">
        ${busy || (phase === 'ready' && uncheckedCount > 0) ? button('Stop', () => store.host.tell('stop', undefined)) : nothing}
        ${phase === 'stopped' || phase === 'failed' ? button(phase === 'failed' ? 'Try Again' : 'Continue', () => store.host.tell('resume', undefined), { primary: true }) : nothing}
        ${actionsFor(this.status).map(([action, label, hint], i) => button(label, act(action), { primary: i === 0 && phase === 'ready', hint }))}
        ${this.status.report ? iconButton('ellipsis', 'More Actions', act('more')) : nothing}
      </div>
      ${busy ? html`<progress aria-label=${phase} max=${total} .value=${done}></progress>` : nothing}
    </header>`;
  }
}

customElements.define('sbx-verdict', VerdictBar);
