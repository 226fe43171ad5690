import { reportOn } from '../diagnosis/report';
import { kindOfSlot } from '../diagnosis/slot-kind';
import type { Subject } from '../recovery/subject';
import { describeFaults, reasonFor, summarize, verdictOf } from '../diagnosis/verdict';
import { messageOf } from '../errors';
import { nameText } from '../format/names';
import { ownContainers } from '../survey/survey';
import { formatSize, plural } from '../text';
import type { ContainerItem, SetDamage, Shape, Status } from './questions';
import { type Analysis, idOf } from './analysis';
import type { Session } from './session';
import { setDamageOf } from './set-damage';

const MOST_CONTAINERS = 2000;
/** As a column, a set of more blocks than this is taller than the map usually is. */
const MOST_BLOCKS_IN_COLUMN = 20;
const TONES = {
  healthy: 'good',
  repairable: 'warning',
  damaged: 'error',
  'not-a-container': 'neutral',
} as const;
const NO_SHAPE: Shape = {
  blockSize: 512,
  gridStart: 0,
  dataShards: 1,
  parityShards: 0,
  groupWidth: 1,
  sets: 0,
  hasWideSets: false,
};

function listContainers({ survey, subject }: Analysis): ContainerItem[] {
  return survey.containers.slice(0, MOST_CONTAINERS).map((container, index) => {
    const { uid, metadata, health, placement, relation } = container;
    return {
      index,
      id: idOf(container),
      uid,
      name: metadata?.fields.fileName ? nameText(metadata.fields.fileName) : null,
      contentSize: container.contentSize ?? null,
      verdict: verdictOf(container === subject?.container ? subject : { survey, container }),
      completeness: (placement.found.size - health.stray.size) / Math.max(health.used.size, 1),
      standing: relation,
    };
  });
}

function isImage({ survey, subject }: Analysis): boolean {
  if (!subject || subject.container.isSplit) return false;
  const { placement, layout, setCount } = subject.container;
  const dwarfed = survey.media.size > 2 * layout.slotCount(setCount) * layout.blockSize;
  return ownContainers(survey).length > 1 || !placement.startsSource || dwarfed;
}

function hasOtherData(analysis: Analysis): boolean {
  const { survey, subject } = analysis;
  if (!subject || subject.container.isSplit) return false;
  const { layout, setCount } = subject.container;
  return isImage(analysis) || survey.media.size > layout.slotCount(setCount) * layout.blockSize;
}

/** In an image the question is not whether to repair, but whether the file can be had. */
function imageHeadline(subject: Subject): Pick<Status, 'headline' | 'tone'> {
  const count = ownContainers(subject.survey).length;
  const lead = `Found ${plural(count, 'container')}: ${count > 1 ? 'the chosen one' : 'it'}`;
  const { outcome } = subject.assessment!;
  if (outcome === 'verified')
    return { headline: `${lead} can be recovered whole, and matches its hash`, tone: 'good' };
  if (outcome === 'unverified')
    return { headline: `${lead} can be recovered, but no hash proves it`, tone: 'warning' };
  return {
    headline: `${lead} is damaged: ${reasonFor(subject)}`,
    tone: 'error',
  };
}

/** Before the scan and the hash check have ended, nothing is called good or lost. */
function headlineOf(
  { phase, failure, shard }: Session,
  analysis?: Analysis,
): Pick<Status, 'headline' | 'tone'> {
  if (phase === 'failed') return { headline: messageOf(failure), tone: 'error' };
  const tone = phase === 'stopped' ? 'neutral' : 'busy';
  const subject = analysis?.subject;
  if (!analysis?.isScanned || phase === 'scanning') {
    const damaged = subject?.container.health.missing.size ?? 0;
    const soFar = !subject
      ? 'no container'
      : isImage(analysis)
        ? plural(analysis.survey.containers.length, 'container')
        : damaged
          ? plural(damaged, 'damaged block')
          : 'no damage';
    const lead =
      phase === 'stopped'
        ? `Stopped after ${formatSize(analysis?.survey.scanned ?? 0)}`
        : 'Scanning';
    return { headline: `${lead}: ${soFar} so far`, tone };
  }
  if (!subject) return { headline: analysis.explanation!, tone: 'neutral' };

  const verdict = verdictOf(subject);
  const shards = subject.container.isSplit ? reportOn(subject).shardSet : null;
  const checking = phase === 'stopped' ? 'the content is not checked yet' : 'checking the content';
  if (shards && shard) {
    const lead = `Shard ${shard} of ${shards.shards.length}`;
    if (analysis.isUnchecked) return { headline: `${lead}: ${checking}`, tone };
    const tooFew = shards.rebuildFrom.length === 0;
    const ownIsGood = shards.shards[shard - 1].state === 'good';
    const rest = reasonFor(subject);
    return {
      headline: `${lead}${ownIsGood ? '' : ', damaged'}: ${rest}`,
      tone: tooFew && ownIsGood ? 'neutral' : TONES[verdict],
    };
  }
  if (analysis.plan && isImage(analysis)) return imageHeadline(subject);
  if (!analysis.isUnchecked) {
    const mayBeShort = verdict === 'healthy' && subject.container.unfinished;
    return { headline: summarize(subject), tone: mayBeShort ? 'warning' : TONES[verdict] };
  }
  const { missing } = subject.container.health;
  const found = missing.size ? describeFaults(subject) : 'Every block is valid';
  return { headline: `${found}; ${checking}`, tone };
}

/** Adds the files of an archive to a final verdict. Where some were hit, they are the verdict. */
function verdictWithFiles(
  session: Session,
  analysis?: Analysis,
): Pick<Status, 'headline' | 'reason' | 'tone'> {
  const { headline, tone } = headlineOf(session, analysis);
  const { files, subject } = analysis ?? {};
  // A mismatch that no loss explains may lie in any file.
  if (!files || !subject || session.phase !== 'ready' || subject.assessment?.hash === 'mismatch')
    return { headline, tone };
  const { sentence } = files.summary;
  const isPlainlyDamaged =
    verdictOf(subject) === 'damaged' &&
    !session.shard &&
    !isImage(analysis!) &&
    files.root.state !== 'whole';
  return isPlainlyDamaged
    ? { headline: `Damaged: ${sentence}`, reason: reasonFor(subject), tone }
    : { headline: `${headline}. ${sentence}`, tone };
}

/** What was found may be sound while more lies in a segment that is missing. */
function qualified<Verdict extends Pick<Status, 'headline' | 'tone'>>(
  verdict: Verdict,
  { opened, phase }: Session,
): Verdict {
  if (phase !== 'ready' || !opened.some(({ evidence }) => evidence?.problems?.length))
    return verdict;
  const tone = verdict.tone === 'error' ? 'error' : 'warning';
  return {
    ...verdict,
    headline: `${verdict.headline}. The evidence is incomplete or damaged`,
    tone,
  };
}

function shapeOf({ container: { layout, placement, setCount } }: Subject): Shape {
  const { blockSize, dataShards, parityShards, groupWidth } = layout;
  const gridStart = ((placement.origin % blockSize) + blockSize) % blockSize;
  const hasWideSets = layout.setSize > MOST_BLOCKS_IN_COLUMN;
  return {
    blockSize,
    gridStart,
    dataShards,
    parityShards,
    groupWidth,
    sets: setCount,
    hasWideSets,
  };
}

/** A status is asked for far more often than the analysis changes. */
const setDamages = new WeakMap<Analysis, SetDamage>();

function cachedSetDamage(analysis: Analysis): SetDamage | undefined {
  const { subject } = analysis;
  if (!subject || !shapeOf(subject).hasWideSets) return undefined;
  if (!setDamages.has(analysis)) setDamages.set(analysis, setDamageOf(subject));
  return setDamages.get(analysis);
}

export function statusOf(session: Session, fileName: string): Status {
  const { analysis, phase, revision, shard } = session;
  const subject = analysis?.subject;
  const container = subject?.container;
  const fileSize = analysis?.survey.media.parts[0].source.size ?? 0;
  const whole =
    container && container.placement.startsSource && !container.isSplit && analysis?.isScanned;
  const end = Math.max(
    fileSize,
    whole ? container.placement.homeOf(container.layout.slotCount(container.setCount)) : 0,
  );
  const content = analysis?.hasContent ? analysis.contentSize : 0;
  return {
    revision,
    phase,
    isScanned: phase !== 'scanning' && analysis?.isScanned === true,
    ...qualified(verdictWithFiles(session, analysis), session),
    files: analysis?.files?.summary,
    listingFailure: session.listingFailure,
    fileName,
    fileSize,
    extent: { stored: end, repaired: end, content },
    containers: analysis ? listContainers(analysis) : [],
    containerCount: analysis?.survey.containers.length ?? 0,
    chosen: container && analysis!.survey.containers.indexOf(container),
    report: subject && reportOn(subject),
    shape: subject ? shapeOf(subject) : NO_SHAPE,
    setDamage: analysis && cachedSetDamage(analysis),
    burstLevel: container?.burstGuess?.level,
    metadataCopies:
      subject && !container!.isSplit
        ? container!.layout
            .metadataSlots()
            .map((slot) => ({ slot, kind: kindOfSlot(subject, slot) }))
        : [],
    findings: analysis?.findings ?? [],
    isImage: analysis !== undefined && isImage(analysis),
    hasOtherData: analysis !== undefined && hasOtherData(analysis),
    canRepair:
      (analysis?.plan?.slots.size ?? 0) > 0 ||
      (analysis?.plan !== undefined && verdictOf(subject!) === 'repairable'),
    shard,
  };
}
