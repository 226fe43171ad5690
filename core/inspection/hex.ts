/** The bytes behind the hex view's three tabs. */
import { type Range, RangeSet } from '../basics/ranges';
import { printable } from '../basics/text';
import type { Spot } from '../diagnosis/disk-map';
import {
  CRC_AT,
  HEADER_SIZE,
  isBlockOf,
  SEQUENCE_AT,
  SMALLEST_BLOCK,
  UID_AT,
} from '../format/block';
import { fieldLabel, readFields } from '../format/metadata';
import { toggleMask } from '../io/mask';
import type { Media } from '../io/media';
import { plannedBlock, type RepairPlan } from '../repair/plan';
import type { Analysis } from './analysis';
import type { Bytes, FieldKind, Question, Tab } from './questions';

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

/** The slots that lie in the range after a repair, each with its address. */
function* repairedSpots(
  map: Analysis['map'],
  plan: RepairPlan,
  [start, end]: Range,
): Generator<Pick<Spot, 'address' | 'slot'>> {
  const { placement, layout } = plan.subject.container;
  if (plan.refusal) {
    // Nothing will be written here, so each block is shown mended where it lies.
    if (!map.trouble.overlaps(start, end)) return;
    for (const spot of spotsIn((at) => map.ownSpot(at), [start, end]))
      if (spot.kind === 'repairable') yield spot;
    return;
  }
  const first = Math.floor((start - placement.origin) / layout.blockSize);
  const last = Math.ceil((end - placement.origin) / layout.blockSize);
  for (const slots of [plan.slots, plan.gaps])
    for (const slot of new RangeSet(slots.within(first, last)).values())
      yield { slot, address: placement.slotAddress(slot) };
}

/** Lays the blocks of the repair plan over the stored bytes, and returns where they lie. */
async function overlayRepair(
  { map, plan }: Analysis,
  start: number,
  bytes: Uint8Array,
): Promise<RangeSet> {
  const rewritten = new RangeSet();
  const end = start + bytes.length;
  if (!plan) return rewritten;
  const { layout, reader } = plan.subject.container;
  for (const { address, slot } of repairedSpots(map, plan, [start, end])) {
    const block = await plannedBlock(plan, slot);
    if (!block) continue;
    const stored = plan.gaps.has(slot)
      ? block
      : toggleMask(block.slice(), layout.blockSize, reader.mask);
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
  analysis: Analysis,
  { container, slot, address, kind }: Spot,
  tab: Tab,
): Promise<Field[]> {
  const { plan } = analysis;
  const { layout, contentSize } = container;
  const repaired =
    plan && tab === 'repaired' && container === analysis.subject?.container
      ? await plannedBlock(plan, slot)
      : undefined;
  const { block: asStored } = await analysis.readBlock(container, address);
  const block = repaired ?? asStored;
  if (kind === 'gap' || !isBlockOf(block, container, layout.sequenceAt(slot))) return [];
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
