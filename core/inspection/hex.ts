/** The bytes behind the hex view's three tabs. */
import type { Spot } from '../diagnosis/disk-map';
import {
  CRC_AT,
  HEADER_SIZE,
  readHeader,
  SEQUENCE_AT,
  SMALLEST_BLOCK,
  UID_AT,
} from '../format/block';
import { fieldLabel, readFields } from '../format/metadata';
import { toggleMask } from '../io/mask';
import type { Media } from '../io/media';
import { type Range, RangeSet } from '../ranges';
import { plannedBlock } from '../repair/plan';
import { printable } from '../text';
import type { Bytes, FieldKind, Question, Tab } from './questions';
import type { Analysis } from './analysis';

type Field = Bytes['fields'][number];

const HEADER_FIELDS: [start: number, end: number, kind: FieldKind, name: string][] = [
  [0, CRC_AT, 'signature', 'signature and version'],
  [CRC_AT, UID_AT, 'crc', 'CRC'],
  [UID_AT, SEQUENCE_AT, 'uid', 'UID'],
  [SEQUENCE_AT, HEADER_SIZE, 'sequence', 'sequence number'],
];

/** Every block that overlaps the range. No block is shorter than the step, so none is missed. */
function* spotsIn(
  find: (address: number) => Spot | undefined,
  [start, end]: Range,
): Generator<Spot> {
  let last: number | undefined;
  for (
    let address = start;
    address < end;
    address = address === end - 1 ? end : Math.min(address + SMALLEST_BLOCK, end - 1)
  ) {
    const spot = find(address);
    if (spot && spot.address !== last) yield spot;
    last = spot?.address;
  }
}

/** Lays the blocks of the repair plan over the stored bytes, and returns where they lie. */
async function overlayRepair(
  { map, plan }: Analysis,
  start: number,
  bytes: Uint8Array,
): Promise<RangeSet> {
  const rewritten = new RangeSet();
  const end = start + bytes.length;
  if (!plan || (!map.trouble.overlaps(start, end) && plan.gaps.size === 0)) return rewritten;
  for (const { address, slot, container, kind } of spotsIn((at) => map.ownSpot(at), [start, end])) {
    // Where a misplaced block lies, the repair writes the block that belongs there.
    const { placement, layout, reader } = container;
    const home = (address - placement.origin) / layout.blockSize;
    const block =
      kind === 'repairable' || kind === 'gap'
        ? await plannedBlock(plan, slot)
        : plan.refusal
          ? undefined
          : await plannedBlock(plan, home);
    if (!block) continue;
    const stored =
      kind === 'gap' ? block : toggleMask(block.slice(), layout.blockSize, reader.mask);
    bytes.set(
      stored.subarray(Math.max(0, start - address), end - address),
      Math.max(0, address - start),
    );
    rewritten.add(address, address + block.length);
  }
  return rewritten;
}

function absentIn(media: Media, start: number, end: number): RangeSet {
  return new RangeSet([
    ...media.unreadable.within(start, end),
    ...media.notKept(start, end),
    [Math.max(start, media.size), end],
  ]);
}

/** Fills `into`, and returns the bytes that only stand in: lost, guessed, unreadable or not there. */
export async function readTab(
  analysis: Analysis,
  tab: Tab,
  start: number,
  into: Uint8Array,
): Promise<RangeSet> {
  if (tab === 'content') {
    into.fill(0);
    return analysis.hasContent
      ? (await (await analysis.contentReader()).read(start, into)).unsure
      : new RangeSet([[start, start + into.length]]);
  }
  const { media } = analysis.survey;
  await media.read(start, into);
  const absent = absentIn(media, start, start + into.length);
  return tab === 'repaired' ? absent.without(await overlayRepair(analysis, start, into)) : absent;
}

async function fieldsOf(
  { plan, subject }: Analysis,
  { container, slot, address, kind }: Spot,
  tab: Tab,
): Promise<Field[]> {
  const { layout, reader, contentSize } = container;
  const repaired =
    plan && tab === 'repaired' && container === subject?.container
      ? await plannedBlock(plan, slot)
      : undefined;
  const block = repaired ?? (await reader.block(address));
  if (
    kind === 'gap' ||
    (!readHeader(block) && block[UID_AT] !== parseInt(container.uid.slice(0, 2), 16))
  )
    return [];
  const field = (start: number, end: number, kind: FieldKind, name: string): Field => ({
    range: [address + start, address + end],
    kind,
    name,
  });
  const fields = HEADER_FIELDS.map((header) => field(...header));
  const sequence = layout.sequenceAt(slot);
  let used = layout.blockSize;
  if (sequence === 0) {
    const stored = readFields(block);
    fields.push(
      ...stored.map(({ start, end, id }) =>
        field(start, end, 'metadata', `${printable(id)}: ${fieldLabel(id) ?? 'unknown field'}`),
      ),
    );
    used = stored.at(-1)?.end ?? HEADER_SIZE;
  } else if (layout.roleOf(sequence) === 'data' && contentSize !== undefined) {
    used =
      HEADER_SIZE +
      Math.max(
        0,
        contentSize - layout.contentOffset(layout.setOf(sequence), layout.rowOf(sequence)),
      );
  }
  return used < layout.blockSize
    ? [...fields, field(used, layout.blockSize, 'padding', 'padding')]
    : fields;
}

export async function hexPage(
  analysis: Analysis,
  { tab, start, length }: Question<'bytes'>,
): Promise<Bytes> {
  const bytes = new Uint8Array(length);
  const end = start + length;
  if (tab === 'content')
    return {
      start,
      bytes,
      fields: [],
      marked: [...(await readTab(analysis, tab, start, bytes))],
      absent: [],
    };

  const { media } = analysis.survey;
  await media.read(start, bytes);
  const repaired = bytes.slice();
  const rewritten = await overlayRepair(analysis, start, repaired);
  const nothing = absentIn(media, start, end);
  const marked = new RangeSet();
  for (const address of new RangeSet(rewritten.within(start, end)).values()) {
    if (bytes[address - start] !== repaired[address - start] || nothing.has(address))
      marked.add(address);
  }
  const fields: Field[] = [];
  for (const spot of spotsIn((at) => analysis.map.spotAt(at), [start, end]))
    fields.push(...(await fieldsOf(analysis, spot, tab)));
  const absent = tab === 'stored' ? nothing : nothing.without(rewritten);
  return {
    start,
    bytes: tab === 'stored' ? bytes : repaired,
    fields,
    marked: [...marked],
    absent: [...absent],
    notKept: media.notKept(start, end),
  };
}
