import type { RangeSet } from '../ranges';
import { TrustedBlocks } from '../recovery/trusted-blocks';
import { checkpoint, type Task } from '../task';
import { formatNumber, plural } from '../text';
import { describeFault, type Fault, faultAt } from './block-fault';
import { type DamageRun, damageRuns } from './damage-runs';
import { type Finding, offsetText, placeText } from './finding';
import { gradesOf, type Subject } from '../recovery/subject';

const MOST_LISTED = 200;
/** A longer run is judged on this many of its blocks, evenly spread. */
const MOST_READ = 256;

/** Divides a run of missing blocks by the kind of fault, reading as few of them as it can. */
async function* faultRuns(
  subject: Subject,
  run: Required<DamageRun>,
  blocks?: TrustedBlocks,
): AsyncGenerator<Required<DamageRun> & Fault> {
  const { container } = subject;
  const step = Math.ceil(run.count / MOST_READ);
  const at = (index: number): Promise<Fault> =>
    faultAt(
      container,
      run.slot + index,
      run.address + index * container.layout.blockSize,
      async () => blocks?.blockAt(run.slot + index),
    );
  for (let start = 0; start < run.count;) {
    const fault = await at(start);
    let [end, stride] = [start + 1, step];
    while (end < run.count) {
      const probe = Math.min(end + stride, run.count) - 1;
      const next = await at(probe);
      if (next.kind === fault.kind) {
        fault.bits = stride === 1 && next.bits && fault.bits ? fault.bits + next.bits : undefined;
        end = probe + 1;
      } else if (stride === 1) break;
      else stride = Math.ceil(stride / 2);
    }
    yield {
      slot: run.slot + start,
      count: end - start,
      address: run.address + start * container.layout.blockSize,
      ...fault,
    };
    start = end;
  }
}

/** The blocks that are missing or wrong, run by run. Once the content is read, flipped bits are counted. */
export async function damageFindings(subject: Subject, task: Task): Promise<Finding[]> {
  const { survey, container, assessment } = subject;
  const { media } = survey;
  const { placement, health, layout, uid } = container;
  const { untrusted, onlyDoubted, wrong } = gradesOf(subject);
  const trusted = assessment && new TrustedBlocks(container, assessment);
  const findings: Finding[] = [];
  let unlisted = 0;

  function add(kind: Finding['kind'], { slot, count, address }: DamageRun, what: string): void {
    const blocks = count === 1 ? '1 block' : `${formatNumber(count)} blocks in a row`;
    const where =
      address === undefined ? `from slot ${formatNumber(slot)}` : `at ${placeText(media, address)}`;
    const place =
      address === undefined ? {} : { ...media.locate(address), length: count * layout.blockSize };
    const severity = untrusted.overlaps(slot, slot + count) ? 'error' : 'warning';
    findings.push({ kind, severity, message: `${blocks} ${where}: ${what}`, uid, ...place, slot });
  }

  for (const slot of wrong.values()) {
    if (findings.length >= MOST_LISTED) unlisted++;
    else
      add(
        'wrong-block',
        { slot, count: 1, address: placement.validAddresses(slot)[0] },
        'wrong, although its CRC is valid',
      );
  }
  const disputed = untrusted.without(onlyDoubted).without(health.missing);
  if (disputed.size > 0) findings.push(dispute(subject, disputed));
  // A block that is too long is told of with the metadata.
  const firstSlot = container.metadata?.condition === 'overlong' ? 1 : 0;
  for (const [from, to] of health.missing.within(firstSlot, Infinity)) {
    if (findings.length >= MOST_LISTED) {
      unlisted += to - from;
      continue;
    }
    for (const { address, ...run } of damageRuns(placement, [[from, to]])) {
      if (address === undefined) add('missing', run, 'not found');
      else
        for await (const part of faultRuns(subject, { ...run, address }, trusted)) {
          if (findings.length >= MOST_LISTED) {
            unlisted += run.slot + run.count - part.slot;
            break;
          }
          const previous = findings.at(-1);
          if (part.kind === 'cut-tail' && previous?.kind === 'cut-tail') continue;
          if (part.kind === 'cut-tail') findings.push(cutTail(subject, part.slot));
          else add(part.kind, part, describeFault(part, part.count));
        }
    }
    await checkpoint(task);
  }
  if (unlisted > 0)
    findings.push({
      kind: 'more',
      severity: 'warning',
      message: `${plural(unlisted, 'more damaged block')}, not listed`,
      uid,
    });
  return findings;
}

function dispute({ survey: { media }, container }: Subject, slots: RangeSet): Finding {
  const [slot] = slots.values();
  const [address = container.placement.homeOf(slot)] = container.placement.validAddresses(slot);
  return {
    kind: 'wrong-block',
    severity: 'error',
    message: `${plural(slots.size, 'block')} from ${placeText(media, address)}: in doubt despite a valid CRC, since parity or another copy disagrees`,
    uid: container.uid,
    ...media.locate(address),
    slot,
  };
}

function cutTail(subject: Subject, slot: number): Finding {
  const { survey, container } = subject;
  const { source } = container.placement.lastPart;
  const place = { source: source.name, offset: source.size };
  const count = [...container.health.missing.within(slot, Infinity)].reduce(
    (sum, [from, to]) => sum + to - from,
    0,
  );
  return {
    kind: 'cut-tail',
    severity: gradesOf(subject).untrusted.overlaps(slot, Infinity) ? 'error' : 'warning',
    message: `The end is cut off at ${offsetText(survey.media, place)}: ${plural(count, 'block')} missing`,
    uid: container.uid,
    ...place,
    slot,
  };
}
