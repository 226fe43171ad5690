import { messageOf } from '../basics/errors';
import { memoized } from '../basics/memoized';
import { formatSize, plural } from '../basics/text';
import { reportOn } from '../diagnosis/report';
import { kindOfSlot } from '../diagnosis/slot-kind';
import { judgeShard, judgeShardFile } from '../diagnosis/source-verdicts';
import { describeFaults, reasonFor, summarize, verdictOf } from '../diagnosis/verdict';
import type { Subject } from '../recovery/subject';
import { isDwarfed } from '../survey/assume-in-order';
import { endOf } from '../survey/container';
import { ownContainers, type Survey } from '../survey/survey';
import type { Analysis } from './analysis';
import { uncheckedContainers } from './checks';
import { containerItem } from './container-rows';
import type { Shape, Status } from './questions';
import type { Session } from './session';
import { setDamageOf } from './set-damage';
import { sourceItems } from './source-items';

/** The page asks for any more as it scrolls. */
const MOST_CONTAINERS = 8;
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

function largestSource({ media }: Survey): number {
  return media.parts.reduce((most, { source }) => Math.max(most, source.size), 0);
}

function isImage({ survey, subject }: Analysis): boolean {
  if (!subject || subject.container.isSplit) return false;
  const { container } = subject;
  return (
    ownContainers(survey).length > 1 || !container.placement.startsSource || isDwarfed(container)
  );
}

function hasOtherData(analysis: Analysis): boolean {
  const { survey, subject } = analysis;
  if (!subject || subject.container.isSplit) return false;
  const { layout, setCount } = subject.container;
  return isImage(analysis) || largestSource(survey) > layout.slotCount(setCount) * layout.blockSize;
}

function leadOf({ survey, showsSeveral }: Analysis): string {
  const count = ownContainers(survey).length;
  const sources = plural(survey.media.parts.length, 'source');
  if (showsSeveral && count === 1) return `${sources} together: the content`;
  const where = showsSeveral ? ` in ${sources}` : '';
  return `Found ${plural(count, 'container')}${where}: ${count > 1 ? 'the chosen one' : 'it'}`;
}

/** In an image or among copies, the question is not whether to repair, but whether the file can be had. */
function recoveryHeadline(analysis: Analysis): Pick<Status, 'headline' | 'tone'> {
  const [subject, lead] = [analysis.subject!, leadOf(analysis)];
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
  { phase, failure, shard, opened }: Session,
  analysis?: Analysis,
): Pick<Status, 'headline' | 'tone'> {
  if (phase === 'failed') return { headline: messageOf(failure), tone: 'error' };
  const tone = phase === 'stopped' ? 'neutral' : 'busy';
  // A stream is opened by reading all of it, and until then nothing is known of what it holds.
  if (!analysis && opened.length === 0)
    return { headline: phase === 'stopped' ? 'Stopped before it was read' : 'Scanning', tone };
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
    const ownIsGood = judgeShard(reportOn(subject), opened[0].name)?.verdict === 'healthy';
    const rest = reasonFor(subject);
    return {
      headline: `${lead}${ownIsGood ? '' : ', damaged'}: ${rest}`,
      tone: tooFew && ownIsGood ? 'neutral' : TONES[verdict],
    };
  }
  if (analysis.plan && (isImage(analysis) || analysis.showsSeveral))
    return recoveryHeadline(analysis);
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
    !analysis!.showsSeveral &&
    files.root.state !== 'whole';
  return isPlainlyDamaged
    ? { headline: `Damaged: ${sentence}`, reason: reasonFor(subject), tone }
    : { headline: `${headline}. ${sentence}`, tone };
}

/** What was found may be sound while more lies in a segment that is missing, or the drive is failing. */
function qualified<Verdict extends Pick<Status, 'headline' | 'tone'>>(
  verdict: Verdict,
  { opened, phase, isUnsteady }: Session,
): Verdict {
  const caveat = isUnsteady
    ? 'But it reads otherwise each time, so the drive may be failing'
    : opened.some(({ evidence }) => evidence?.problems?.length) &&
      'The evidence is incomplete or damaged';
  if (phase !== 'ready' || !caveat) return verdict;
  const tone = verdict.tone === 'error' ? 'error' : 'warning';
  return { ...verdict, headline: `${verdict.headline}. ${caveat}`, tone };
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
const knownSetDamage = memoized(setDamageOf);
const knownSources = memoized(sourceItems);

export function statusOf(session: Session, fileName: string): Status {
  const { analysis, phase, revision, shard } = session;
  const subject = analysis?.subject;
  const container = subject?.container;
  const { media, containers = [] } = analysis?.survey ?? {};
  const fileSize = (analysis?.showsSeveral ? media?.size : media?.parts[0].source.size) ?? 0;
  const whole =
    container && container.placement.startsSource && !container.isSplit && analysis?.isScanned;
  const end = Math.max(fileSize, whole ? endOf(container) : 0);
  const report = subject && reportOn(subject);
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
    copies: session.copies,
    sources: analysis?.showsSeveral ? knownSources(analysis) : [],
    containers: containers.slice(0, MOST_CONTAINERS).map((_, i) => containerItem(analysis!, i)),
    containerCount: containers.length,
    uncheckedCount: analysis ? uncheckedContainers(analysis.survey).length : 0,
    chosen: container && analysis!.survey.containers.indexOf(container),
    report,
    fileVerdict: report && (judgeShardFile(report, session.opened[0]?.name) ?? report).verdict,
    shape: subject ? shapeOf(subject) : NO_SHAPE,
    setDamage: subject && shapeOf(subject).hasWideSets ? knownSetDamage(subject) : undefined,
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
