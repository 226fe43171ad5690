/** Turns what the user points at into one place, described in full. */
import { viewOf } from '../basics/bytes';
import { SbxError } from '../basics/errors';
import { upTo } from '../basics/ranges';
import { formatNumber, formatOffset } from '../basics/text';
import { describeFault, faultAt, occupantsOf } from '../diagnosis/block-fault';
import type { CellKind } from '../diagnosis/cell-kind';
import type { Spot } from '../diagnosis/disk-map';
import { kindOfSlot } from '../diagnosis/slot-kind';
import { whereaboutsOf } from '../diagnosis/whereabouts';
import { actualCrc, HEADER_SIZE, isBlockOf, SEQUENCE_AT, storedCrc } from '../format/block';
import { storedFileName } from '../survey/container';
import type { Analysis } from './analysis';
import { spareOf } from './cells';
import { pathOf } from './file-tree';
import type { Place, Question, Target } from './questions';

type Block = NonNullable<Place['block']>;
type Read = Awaited<ReturnType<Analysis['readBlock']>>;
/** A block that was not found has no address. */
type Located = Omit<Spot, 'address'> & { address?: number };

const STATES: Record<CellKind, string> = {
  data: 'Valid',
  parity: 'Valid',
  metadata: 'Valid',
  padding: 'Valid; only padding',
  gap: 'A gap: unused, and not damage',
  repairable: 'Wrong despite its CRC; repairable',
  lost: 'In doubt, although its CRC is valid',
  misplaced: 'Valid, but out of place',
  duplicate: 'Valid; a second copy',
  foreign: 'Not a part of this container',
  unscanned: 'Not scanned yet',
  other: 'No block here',
};

async function stateOf(
  { plan, subject }: Analysis,
  { kind, container, slot, address }: Located,
  read?: Read,
): Promise<string> {
  if (read?.isAsScanned === false) return 'Has changed since it was scanned';
  if (container !== subject?.container) return 'Valid; a block of another container';
  const copies = container.placement.validAddresses(slot);
  if ((kind !== 'repairable' && kind !== 'lost') || copies.includes(address!)) return STATES[kind];
  if (address === undefined) return `Not found; ${kind}`;
  const stored = read!.block;
  const occupants = occupantsOf(subject, address, address + stored.length);
  const fault = await faultAt(container, { slot, address, stored, occupants }, async () =>
    plan?.blocks.blockAt(slot),
  );
  if (fault.kind === 'flipped-bit' && kind === 'lost')
    return 'Looks like a flipped bit, but nothing confirms it';
  const what = describeFault(fault);
  const fate = copies.length > 0 ? 'valid elsewhere' : kind;
  return `${what[0].toUpperCase()}${what.slice(1)}; ${fate}`;
}

/** Bytes that are not this container's block have no sequence number and no CRC to show. */
function headerFacts({ container, slot, address, kind }: Located, read?: Read): Partial<Block> {
  const { reader, layout, placement } = container;
  if (address === undefined) return {};
  const range: Block['range'] = [Math.max(address, 0), address + layout.blockSize];
  if (address + HEADER_SIZE > reader.media.size) return { range };
  const stored = read!.block;
  if (!isBlockOf(stored, container, layout.sequenceAt(slot))) return { range };
  const here = (address - placement.media.partAt(address).start) / layout.blockSize;
  const displaced = kind === 'misplaced' && Number.isInteger(here);
  return {
    range,
    foundSequence: viewOf(stored).getUint32(SEQUENCE_AT),
    sequenceExpectedHere: displaced ? layout.sequenceAt(here) : undefined,
    crc: { stored: storedCrc(stored), actual: actualCrc(stored, container.version) },
  };
}

function roleFacts(
  { subject, map, contentSize }: Analysis,
  { container, slot, kind }: Located,
): Partial<Block> {
  const { layout, health } = container;
  if (kind === 'gap') return { crc: undefined };
  const sequence = layout.sequenceAt(slot);
  const facts: Partial<Block> = { sequence, role: layout.roleOf(sequence) };
  if (sequence === 0 || container !== subject?.container || !health.used.has(slot)) return facts;
  const [index, row] = [layout.setOf(sequence), layout.rowOf(sequence)];
  const start = layout.contentOffset(index, row);
  const end = Math.min(start + layout.payloadSize, contentSize);
  if (facts.role === 'data' && start < end) facts.content = [start, end];
  const members = upTo(layout.setSize).map((member) => {
    const its = layout.slotOf(layout.sequenceOf(index, member));
    return { slot: its, kind: kindOfSlot(subject, its), address: map.addressOf(its) };
  });
  return { ...facts, set: { index, row, spare: spareOf(subject, index), members } };
}

/** `within` is the byte of the block that is meant. */
async function describe(analysis: Analysis, located: Located, within: number): Promise<Place> {
  const { container, slot, kind, address } = located;
  const own = container === analysis.subject?.container;
  const read = address === undefined ? undefined : await analysis.readBlock(container, address);
  const block: Block = {
    uid: container.uid,
    otherContainer: own ? undefined : analysis.survey.containers.indexOf(container),
    otherName: own ? undefined : storedFileName(container),
    slot,
    ...headerFacts(located, read),
    ...roleFacts(analysis, located),
  };
  const contentOffset =
    block.content &&
    Math.min(block.content[0] + Math.max(0, within - HEADER_SIZE), block.content[1] - 1);
  // In a set of shards, only the opened file is on show.
  const shown =
    address !== undefined && (!container.isSplit || address < analysis.survey.media.parts[0].end);
  if (!shown) block.range = undefined;
  return {
    kind,
    state: await stateOf(analysis, located, read),
    address: shown ? Math.max(0, address + within) : undefined,
    contentOffset,
    files:
      block.content &&
      analysis.files
        ?.within(block.content)
        .map((node) => ({ key: node.key, type: node.type, path: pathOf(node), state: node.state })),
    block,
  };
}

function outOfRange(what: string, value: string, last: string): SbxError {
  return new SbxError('bad-argument', `There is no ${what} ${value}: the last is ${last}.`);
}

export async function locate(analysis: Analysis, { kind, value }: Target): Promise<Place> {
  const { map, subject, survey } = analysis;
  if (kind === 'damage') {
    const [[start] = [value]] = map.trouble.within(value, Infinity);
    return locate(analysis, { kind: 'block', value: start });
  }
  if (kind === 'address' || kind === 'block') {
    const spot = map.spotAt(value);
    if (spot) return describe(analysis, spot, kind === 'block' ? 0 : value - spot.address);
    const { size } = survey.media;
    const half = (subject?.container.layout.blockSize ?? 512) / 2;
    if (value - (kind === 'block' ? half : 0) >= size)
      throw outOfRange('offset', formatOffset(value), formatOffset(Math.max(0, size - 1)));
    const empty = value >= survey.scanned ? 'unscanned' : 'other';
    return {
      kind: empty,
      state: STATES[empty],
      address: kind === 'block' ? Math.max(0, value - half) : value,
    };
  }
  if (!subject)
    throw new SbxError(
      'bad-argument',
      'There is no container here, so only an offset can be gone to.',
    );
  const { container } = subject;
  const { layout, setCount } = container;
  const count = {
    slot: layout.slotCount(setCount),
    sequence: setCount * layout.setSize + 1,
    content: analysis.contentSize,
  }[kind];
  if (value >= count)
    throw outOfRange(
      { slot: 'slot', sequence: 'sequence number', content: 'content byte' }[kind],
      formatNumber(value),
      formatNumber(count - 1),
    );

  const piece = Math.floor(value / layout.payloadSize);
  const sequence =
    kind === 'content'
      ? layout.sequenceOf(Math.floor(piece / layout.dataShards), piece % layout.dataShards)
      : value;
  const slot = kind === 'slot' ? value : sequence === 0 ? 0 : layout.slotOf(sequence);
  const within = kind === 'content' ? HEADER_SIZE + (value % layout.payloadSize) : 0;
  return describe(
    analysis,
    { kind: kindOfSlot(subject, slot), container, slot, address: map.addressOf(slot) },
    within,
  );
}

/** The next run of damage: by address, or by slot where some of it has none. It wraps around. */
export function nextDamage(
  { map, subject }: Analysis,
  { address, slot, direction }: Question<'nextDamage'>,
): Target | undefined {
  if (!subject) return undefined;
  const { health, isSplit } = subject.container;
  const faulty = subject.assessment
    ? health.missing.union(subject.assessment.grades.wrong)
    : health.missing;
  const bySlot = faulty.size > 0 && (isSplit || whereaboutsOf(subject).unplacedCount > 0);
  const [runs, from] = bySlot ? [faulty, slot] : [map.trouble, address];
  const wrapped = runs.nextStart(-direction * Infinity, direction);
  const start = from === undefined ? wrapped : (runs.nextStart(from, direction) ?? wrapped);
  return start === undefined
    ? undefined
    : { kind: bySlot ? 'slot' : 'address', value: Math.max(0, start) };
}
