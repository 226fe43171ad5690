/** Findings on the blocks that are missing or wrong. */
import { type Range, type RangeSet, upTo } from '../basics/ranges';
import { checkpoint, type Task } from '../basics/task';
import { formatNumber, plural } from '../basics/text';
import { describeSequences, sequenceRuns } from '../format/sequence-runs';
import type { Part } from '../io/media';
import { gradesOf, type Subject } from '../recovery/subject';
import { TrustedBlocks } from '../recovery/trusted-blocks';
import { Extents } from '../survey/extents';
import { describeFault } from './block-fault';
import { faultRuns } from './fault-runs';
import {
  type Finding,
  type FindingKind,
  type Groupable,
  grouped,
  offsetText,
  placeText,
} from './finding';
import { type SlotRun, type Whereabouts, whereaboutsOf } from './whereabouts';

/** Each run of damaged blocks takes a read. Past this many, their blocks are only counted. */
const MOST_EXAMINED = 2000;
/** Counting the flipped bits of a block takes a read of its whole set, so only so many runs get that. */
const MOST_REBUILT = 200;

/** What every finding on the slots `[from, to)` has. `blocks` is how many of them it is about. */
function about(
  subject: Subject,
  [from, to]: Range,
  blocks: number,
): Pick<Finding, 'severity' | 'uid' | 'slot' | 'blocks'> {
  const severity = gradesOf(subject).untrusted.overlaps(from, to) ? 'error' : 'warning';
  return { severity, uid: subject.container.uid, slot: from, blocks };
}

function placed(
  subject: Subject,
  kind: FindingKind,
  { slot, count, address }: Required<SlotRun>,
  what: string,
  topic: string,
): Groupable {
  const { media } = subject.survey;
  const blocks = count === 1 ? '1 block' : `${formatNumber(count)} blocks in a row`;
  return {
    kind,
    topic,
    message: `${blocks} at ${placeText(media, address)}: ${what}`,
    ...about(subject, [slot, slot + count], count),
    ...media.locate(address),
    length: count * subject.container.layout.blockSize,
  };
}

function notFound(subject: Subject, slots: Range): Groupable {
  const { layout, health, setCount } = subject.container;
  const count = health.missing.countWithin(...slots);
  const sequences = describeSequences(sequenceRuns(layout, setCount, ...slots));
  const message = `${plural(count, 'block')} not found: sequence ${sequences}`;
  return { kind: 'missing', message, topic: 'not found', ...about(subject, slots, count) };
}

function dispute(subject: Subject, slots: RangeSet): Finding {
  const { media } = subject.survey;
  const [slot] = slots.values();
  const address = subject.container.placement.validAddresses(slot).at(0);
  const which = slots.size > 1 ? ', one' : '';
  const where = address === undefined ? '' : `${which} at ${placeText(media, address)}`;
  return {
    kind: 'wrong-block',
    message: `${plural(slots.size, 'block')}${where}: in doubt despite a valid CRC, since parity or another copy disagrees`,
    ...about(subject, [slot, slot + 1], slots.size),
    ...(address !== undefined && media.locate(address)),
  };
}

function cutTail(subject: Subject): Finding[] {
  const { cut } = whereaboutsOf(subject);
  if (!cut) return [];
  const place = { source: cut.part.source.name, offset: cut.part.source.size };
  const count = subject.container.health.missing.countWithin(cut.slot, cut.endSlot);
  const message = `The end is cut off at ${offsetText(subject.survey.media, place)}: ${plural(count, 'block')} missing`;
  return [
    { kind: 'cut-tail', message, ...about(subject, [cut.slot, cut.endSlot], count), ...place },
  ];
}

/** The missing slots in `[from, to)`, run by run. Runs without a place are joined across gaps. */
function* missingRuns(subject: Subject, [from, to]: Range): Generator<SlotRun> {
  const { missing, used } = subject.container.health;
  let open: SlotRun | undefined;
  for (const slots of missing.within(from, to)) {
    for (const run of whereaboutsOf(subject).place(slots)) {
      const areUnplaced = open?.address === undefined && run.address === undefined;
      if (open && areUnplaced && !used.overlaps(open.slot + open.count, run.slot)) {
        open.count = run.slot + run.count - open.slot;
      } else {
        if (open) yield open;
        open = run;
      }
    }
  }
  if (open) yield open;
}

/** The valid blocks that were found wrong, run by run. */
function wrongBlocks(subject: Subject): Groupable[] {
  const { placement, layout } = subject.container;
  const runs = new Extents(layout.blockSize);
  for (const slot of gradesOf(subject).wrong.values())
    runs.add(placement.validAddresses(slot)[0], slot, 1);
  const topic = 'wrong, although their CRCs are valid';
  return upTo(runs.length).map((i) => {
    const run = { slot: runs.slot(i), count: runs.count(i), address: runs.address(i) };
    const what = run.count > 1 ? topic : 'wrong, although its CRC is valid';
    return placed(subject, 'wrong-block', run, what, topic);
  });
}

async function* missingBlocks(subject: Subject, slots: Range): AsyncGenerator<Groupable> {
  const { container, assessment } = subject;
  const trusted = assessment && new TrustedBlocks(container, assessment);
  let runs = 0;
  for (const { slot, count, address } of missingRuns(subject, slots)) {
    if (address === undefined) {
      yield notFound(subject, [slot, slot + count]);
      continue;
    }
    const right = runs++ < MOST_REBUILT ? trusted : undefined;
    for await (const run of faultRuns(subject, { slot, count, address }, right)) {
      const basis = run.isSampled ? ', going by a sample of them' : '';
      const topic = describeFault({ ...run, bits: undefined }, Infinity) + basis;
      yield placed(subject, run.kind, run, describeFault(run, run.count) + basis, topic);
    }
  }
}

/** For each source, the blocks that are not valid in their place there, and that another one has. */
function coveredElsewhere(
  { survey: { media }, container }: Subject,
  { holes }: Whereabouts,
): Finding[] {
  const bySource = new Map<Part, { address: number; blocks: number }>();
  for (let i = 0; media.parts.length > 1 && i < holes.length; i++) {
    for (const [from, to] of container.placement.found.within(holes.slot(i), holes.endSlot(i))) {
      const address = holes.origin(i) + from * holes.blockSize;
      const part = media.partAt(address);
      const tally = bySource.get(part) ?? { address, blocks: 0 };
      bySource.set(part, { ...tally, blocks: tally.blocks + to - from });
    }
  }
  return [...bySource.values()].map(({ address, blocks }) => ({
    kind: 'borrowed',
    severity: 'warning',
    message: `${plural(blocks, 'block')}${blocks > 1 ? ', the first' : ''} at ${placeText(media, address)}: not valid there, but in another source`,
    uid: container.uid,
    ...media.locate(address),
    blocks,
  }));
}

/** Once the content is read, flipped bits are counted. */
export async function damageFindings(subject: Subject, task: Task): Promise<Finding[]> {
  const { health, metadata, uid } = subject.container;
  const { untrusted, onlyDoubted } = gradesOf(subject);
  // A block that is too long is told of with the metadata.
  const firstSlot = metadata?.condition === 'overlong' ? 1 : 0;
  const slots: Range = [firstSlot, whereaboutsOf(subject).cut?.slot ?? Infinity];
  const findings: Groupable[] = [];
  let unlisted = health.missing.countWithin(...slots);
  for await (const finding of missingBlocks(subject, slots)) {
    unlisted -= finding.blocks!;
    if (findings.push(finding) === MOST_EXAMINED) break;
    await checkpoint(task);
  }
  const disputed = untrusted.without(onlyDoubted).without(health.missing);
  if (unlisted > 0) {
    const message = `${plural(unlisted, 'more damaged or missing block')}, not listed`;
    findings.push({ kind: 'more', severity: 'warning', message, uid, blocks: unlisted });
  }
  return [
    ...(disputed.size > 0 ? [dispute(subject, disputed)] : []),
    ...grouped(subject.survey.media, [...wrongBlocks(subject), ...findings]),
    ...cutTail(subject),
    ...coveredElsewhere(subject, whereaboutsOf(subject)),
  ];
}
