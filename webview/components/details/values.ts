import { html, nothing, type TemplateResult } from 'lit';
import { formatTime, plural, toHex, viewOf } from '../../../core/common';
import { latestOnly } from '../../latest';
import { positionText } from '../../sources';
import { store } from '../../store';
import { facts, View } from '../../view';

/** So many digits tell any two 32-bit floats apart. */
const FLOAT32_DIGITS = 9;

/** The shortest decimal that stands for this 32-bit float. */
function shortFloat(value: number): number {
  for (let digits = 1; digits <= FLOAT32_DIGITS; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}

/** The bytes at the selection, read as numbers. None is made of a byte that is not known. */
class Values extends View {
  private readonly loading = latestOnly();
  private wanted = '';
  private bytes: Uint8Array = new Uint8Array();
  private doubt?: string;

  protected override willUpdate(): void {
    const { tab } = store.saved;
    const [start] = store.selectedBytes ?? [];
    const key = [tab, start, this.status.revision].join();
    if (key === this.wanted || start === undefined) return;
    this.wanted = key;
    const size = tab === 'stored' ? this.status.fileSize : this.status.extent[tab];
    this.loading(async () => {
      const length = Math.max(0, Math.min(8, size - start));
      const page = await store.host.call('bytes', { tab, start, length });
      const { bytes, marked, absent, notKept } = page;
      const unknown = tab === 'content' ? marked : absent;
      this.bytes = bytes.subarray(0, (unknown[0]?.[0] ?? Infinity) - start);
      const why = notKept?.length ? 'was not kept from the stream' : 'is lost or guessed';
      this.doubt = unknown.length
        ? `The byte at ${positionText(unknown[0][0])} ${why}`
        : tab === 'stored' && marked.length
          ? `The byte at ${positionText(marked[0][0])} is damaged`
          : undefined;
      this.requestUpdate();
    });
  }

  protected override render(): TemplateResult | typeof nothing {
    const [start, end] = store.selectedBytes ?? [];
    if (start === undefined || end === undefined) return nothing;
    const { bytes } = this;
    const { littleEndian: little } = store.saved;
    const view = viewOf(bytes);
    const integer = (size: number): [string, unknown] => {
      const digits = Uint8Array.from(bytes.subarray(0, size));
      const unsigned = BigInt(`0x0${toHex(little ? digits.reverse() : digits)}`);
      const signed = BigInt.asIntN(8 * size, unsigned);
      const text = signed < 0 ? `${unsigned} or ${signed}` : unsigned;
      return [`${8 * size}-bit`, bytes.length >= size && html`<code>${text}</code>`];
    };
    const toggle = (): void => store.update({ littleEndian: !little });
    const float = (value: number): TemplateResult => html`<code>${value}</code>`;
    return html`<section aria-label="Selected bytes">
      <h2>Selected bytes <span>${plural(end - start, 'byte')} at ${positionText(start)}</span></h2>
      ${facts([
        ['Caution', this.doubt],
        [
          'Byte order',
          html`<button class="toggle" title="Switch the byte order (Alt+L)" @click=${toggle}>
            ${little ? 'Little' : 'Big'}-endian
          </button>`,
        ],
        ...[1, 2, 4, 8].map(integer),
        ['32-bit float', bytes.length >= 4 && float(shortFloat(view.getFloat32(0, little)))],
        ['64-bit float', bytes.length >= 8 && float(view.getFloat64(0, little))],
        ['32-bit time', bytes.length >= 4 && formatTime(view.getUint32(0, little))],
        ['64-bit time', bytes.length >= 8 && formatTime(Number(view.getBigInt64(0, little)))],
      ])}
    </section>`;
  }
}

customElements.define('sbx-values', Values);
