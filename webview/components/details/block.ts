import { html, nothing, type TemplateResult } from 'lit';
import { formatNumber, type Place, plural, printable, type Status } from '../../../core/common';
import { placeTitle, roleText } from '../../place-words';
import { addressText, sourceNumber } from '../../sources';
import { store } from '../../store';
import { facts, link } from '../../view';
import { KIND_NAMES } from '../../words';
import { swatch } from '../swatch';
import { fileLinks } from './file';

type Block = NonNullable<Place['block']>;

/** A set of more blocks than this is drawn as a grid of small cells. */
const MOST_LARGE_MEMBERS = 36;

const crcText = (crc: number): string => crc.toString(16).toUpperCase().padStart(4, '0');

function sequenceText({
  sequence,
  foundSequence,
  sequenceExpectedHere,
}: Block): string | undefined {
  if (sequence === undefined) return undefined;
  return `${foundSequence === undefined ? 'none' : formatNumber(foundSequence)} (expected ${formatNumber(sequenceExpectedHere ?? sequence)})`;
}

export function blockDetails(place: Place, { shape }: Status): TemplateResult {
  const { block, kind, state } = place;
  const { content, crc, otherContainer } = block ?? {};
  const showContent = (): void => {
    store.showTab('content');
    store.select({ kind: 'content', value: content![0] });
  };
  return html`<section>
    <h2>${placeTitle(place)}</h2>
    ${facts([
      ['State', html`<span class="state ${kind}">${state}</span>`],
      [
        'Container',
        otherContainer !== undefined &&
          link(printable(block!.otherName ?? block!.uid), () =>
            store.host.tell('chooseContainer', otherContainer),
          ),
      ],
      ['Offset', block?.range && html`<code>${addressText(block.range[0])}</code>`],
      ['Slot', block && formatNumber(block.slot)],
      ['Sequence', block && sequenceText(block)],
      ['Role', roleText(place, shape)],
      [
        'CRC',
        crc && html`<code>stored ${crcText(crc.stored)}, actual ${crcText(crc.actual)}</code>`,
      ],
      [
        'Content',
        content &&
          link(`bytes ${formatNumber(content[0])}–${formatNumber(content[1] - 1)}`, showContent),
      ],
      [place.files?.length === 1 ? 'File' : 'Files', fileLinks(place.files)],
    ])}
  </section>`;
}

function spareText({ spare, members }: NonNullable<Block['set']>): string {
  const bad = members.filter(({ kind }) => kind === 'repairable' || kind === 'lost').length;
  const good = `${members.length - bad} of ${members.length} good.`;
  if (members.some(({ kind }) => kind === 'unscanned')) return 'Not all of it is scanned yet.';
  if (members.some(({ kind }) => kind === 'lost'))
    return `${good} That is more damage than can be put right.`;
  if (spare < 0)
    return `${good} Too few for parity alone, but the damaged blocks can be corrected.`;
  return spare === 0
    ? `${good} One more loss would be too many.`
    : `${good} It can lose ${plural(spare, 'more block')}.`;
}

export function setDetails({ block }: Place, { shape }: Status): TemplateResult | typeof nothing {
  if (!block?.set || shape.parityShards === 0) return nothing;
  const { set } = block;
  const isGrid = set.members.length > MOST_LARGE_MEMBERS;
  const member = (
    { slot, kind, address }: (typeof set.members)[number],
    row: number,
  ): TemplateResult => {
    const label = `Block ${formatNumber(slot)}, ${KIND_NAMES[kind]}`;
    return html`<button
      class=${row === shape.dataShards && !isGrid ? 'apart' : ''}
      aria-label=${label}
      title=${label}
      aria-current=${row === set.row}
      @click=${() => store.select({ kind: 'slot', value: slot })}
    >
      ${swatch(kind, isGrid ? 11 : 19, sourceNumber(address))}
    </button>`;
  };
  return html`<section>
    <h2>Parity set ${formatNumber(set.index)}</h2>
    <div class="members">${set.members.map(member)}</div>
    <p class="muted">${spareText(set)}</p>
  </section>`;
}
