import { taskOf } from '../basics/task';
import type { Finding } from '../diagnosis/finding';
import { containerFindings, sourceFindings } from '../diagnosis/findings';
import { explainNoContainer } from '../diagnosis/other-files';
import {
  type ContainerReport,
  type InspectReport,
  reportOn,
  type SourceReport,
} from '../diagnosis/report';
import {
  type Judgement,
  judgeShard,
  judgeTogether,
  SOUND_PIECE,
} from '../diagnosis/source-verdicts';
import { summarizeSeveral, type Verdict, verdictOf } from '../diagnosis/verdict';
import { idOf } from '../format/block';
import type { FileRef } from '../io/files';
import type { Part } from '../io/media';
import type { Source } from '../io/source';
import { open, openAll, type ReadOptions, sourcesOf } from '../open';
import type { Subject, Surveyed } from '../recovery/subject';
import { type Container, endOf } from '../survey/container';
import { ownContainers, type Survey } from '../survey/survey';
import { runJob } from './runner/run';

export interface InspectOptions extends ReadOptions {
  /** False checks only the CRCs, and reads the content just where they leave the verdict open. */
  verify?: boolean;
}

const WORST_FIRST: Verdict[] = ['damaged', 'repairable', 'healthy'];

/** Reads as much of one container as its verdict takes. That says what a recovery would get. */
export async function examine(found: Surveyed, options: InspectOptions): Promise<Subject> {
  const isOpen = options.verify !== false || verdictOf(found) === 'damaged';
  const hasContent = found.container.shardBasis !== 'unknown';
  return isOpen && hasContent ? open(found, 'content', taskOf(options)) : found;
}

/** The subjects, and the report's containers, are in the order of the survey's containers. */
export interface Inspection {
  report: InspectReport;
  survey: Survey;
  subjects: Subject[];
}

/** What this job has `read` already is not read again. */
async function inspectSurvey(
  survey: Survey,
  options: InspectOptions,
  read: readonly Subject[] = [],
): Promise<Inspection> {
  // Of several encodings with one id, the survey's own was read first.
  const byId = new Map([...read].reverse().map((subject) => [idOf(subject.container), subject]));
  const subjects: Subject[] = [];
  const own = new Set(ownContainers(survey));
  const containers: ContainerReport[] = [];
  const counted: ContainerReport[] = [];
  const findings: Finding[] = [];
  for (const container of survey.containers) {
    let subject = byId.get(idOf(container)) ?? { survey, container };
    if (own.has(container)) {
      if (!subject.assessment) subject = await examine(subject, options);
      options.onRead?.(subject);
      findings.push(...(await containerFindings(subject, options)));
    }
    const report = reportOn(subject);
    subjects.push(subject);
    containers.push(report);
    if (own.has(container)) counted.push(report);
  }

  // The passes over the content may have met further sectors that cannot be read.
  findings.unshift(...sourceFindings(survey));
  const verdict = WORST_FIRST.find((worst) => counted.some((each) => each.verdict === worst));
  if (!verdict) {
    const summary = `${await explainNoContainer(survey, options.uid)}.`;
    findings.unshift({ kind: 'not-a-container', severity: 'error', message: summary });
    const report: InspectReport = { verdict: 'not-a-container', summary, containers, findings };
    return { report, survey, subjects };
  }
  const summary = counted.length === 1 ? counted[0].summary : summarizeSeveral(counted);
  return { report: { verdict, summary, containers, findings }, survey, subjects };
}

function holds({ start, end }: Part, { placement }: Container): boolean {
  return placement.holdsAny(start, end);
}

/** Whether the container runs through several sources, and this is one. It may hold only a gap. */
function isPieceOf({ start, end }: Part, container: Container): boolean {
  const { placement } = container;
  const [from, to] = [placement.origin, endOf(container)];
  return from < end && start < to && placement.media.partAt(from).end < to;
}

/** The verdict on a source, where the report on them all tells it. That saves reading it again. */
function judgeFromAll(
  part: Part,
  { survey, subjects, report: all }: Inspection,
): Judgement | undefined {
  const { name } = part.source;
  const isSoundPiece = (container: Container, index: number): boolean =>
    !container.isSplit && all.containers[index].verdict === 'healthy' && isPieceOf(part, container);
  const [container, another] = survey.containers.filter(
    (each, index) => holds(part, each) || isSoundPiece(each, index),
  );
  if (container?.relation !== 'own' || another) return undefined;
  const index = survey.containers.indexOf(container);
  if (subjects[index].otherCopies) return undefined;
  if (isSoundPiece(container, index)) return SOUND_PIECE;
  const report = all.containers[index];
  if (report.shardSet) return judgeShard(report, name);
  const isShared = survey.media.parts.some((other) => other !== part && holds(other, container));
  return isShared ? undefined : report;
}

async function judgeAlone({ source }: Part, options: InspectOptions): Promise<Judgement> {
  const { report } = await inspectSources([source], { ...options, onRead: undefined });
  const [only, another] = report.containers;
  return (only && !another && judgeShard(only, source.name)) || report;
}

/** With subjects that this job has `read`, their survey stands for that of the sources. */
export async function inspectSources(
  sources: readonly Source[],
  options: InspectOptions,
  read: readonly Subject[] = [],
): Promise<Inspection> {
  const { survey, subject } = await openAll(read[0] ?? sources, options, options.verify !== false);
  const inspection = await inspectSurvey(survey, options, subject ? [subject] : read);
  if (sources.length < 2) return inspection;
  const all = inspection.report;
  const bySource: SourceReport[] = [];
  for (const part of survey.media.parts) {
    const { verdict, summary } =
      judgeFromAll(part, inspection) ?? (await judgeAlone(part, options));
    bySource.push({ source: part.source.name, verdict, summary });
  }
  return { ...inspection, report: { ...all, ...judgeTogether(all, bySource), bySource } };
}

/** Says what is in the sources and how it has fared, together and one by one. Writes nothing. */
export function inspect(
  sources: readonly (Source | FileRef)[],
  options: InspectOptions = {},
): Promise<InspectReport> {
  return runJob(
    { sources, options },
    async (opened) => (await inspectSources(sourcesOf(opened.sources), options)).report,
  );
}
