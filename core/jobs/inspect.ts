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
import type { Part } from '../io/media';
import type { Source } from '../io/source';
import { assess } from '../recovery/assess';
import { withOtherCopies } from '../recovery/other-copies';
import { surveyReadingAhead } from '../recovery/read-ahead';
import { assessed, type Subject } from '../recovery/subject';
import type { Container } from '../survey/container';
import { ownContainers, type Survey, type SurveyOptions } from '../survey/survey';
import { isSubject, type SourcesOperand } from './runner/operands';
import { runJob } from './runner/run';
import { surveyOf } from './shared/choose';

export interface InspectOptions extends SurveyOptions {
  /** False checks only the CRCs, and reads the content just where they leave the verdict open. */
  verify?: boolean;
}

const WORST_FIRST: Verdict[] = ['damaged', 'repairable', 'healthy'];

/** Reads the content of a container, if its verdict takes that. */
async function assessIfOpen(subject: Subject, options: InspectOptions): Promise<void> {
  const isOpen = options.verify !== false || verdictOf(subject) === 'damaged';
  if (isOpen && subject.container.shardBasis !== 'unknown') await assessed(subject, options);
}

/** Reads as much of one container as its verdict takes, and returns its findings. */
export async function examine(subject: Subject, options: InspectOptions): Promise<Finding[]> {
  await assessIfOpen(subject, options);
  return containerFindings(subject, options);
}

/** Twins make up for each other, so that a verdict says what a recovery would get. */
async function withTwins(subject: Subject, options: InspectOptions): Promise<Subject> {
  await assessIfOpen(subject, options);
  if (!subject.assessment || subject.otherCopies) return subject;
  return withOtherCopies(await assessed(subject, options), undefined, options);
}

/** The subjects, and the report's containers, are in the order of the survey's containers. */
export interface Inspection {
  report: InspectReport;
  survey: Survey;
  subjects: Subject[];
}

/** What is `known` need not be read again. */
async function inspectSurvey(
  survey: Survey,
  options: InspectOptions,
  known: readonly Subject[] = [],
): Promise<Inspection> {
  const byContainer = new Map(known.map((subject) => [subject.container, subject]));
  const subjects: Subject[] = [];
  const own = new Set(ownContainers(survey));
  const containers: ContainerReport[] = [];
  const counted: ContainerReport[] = [];
  const findings = [...sourceFindings(survey)];
  for (const container of survey.containers) {
    let subject = byContainer.get(container) ?? { survey, container };
    if (own.has(container)) {
      subject = await withTwins(subject, options);
      findings.push(...(await containerFindings(subject, options)));
    }
    const report = reportOn(subject);
    subjects.push(subject);
    containers.push(report);
    if (own.has(container)) counted.push(report);
  }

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
function isPieceOf({ start, end }: Part, { layout, placement, setCount }: Container): boolean {
  const [from, to] = [placement.origin, placement.slotAddress(layout.slotCount(setCount))];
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
  if (report.shardSet) {
    const shard = report.shardSet.shards.find(({ sources }) => sources.includes(name));
    return shard?.sources.length === 1 ? judgeShard(report, name) : undefined;
  }
  const isShared = survey.media.parts.some((other) => other !== part && holds(other, container));
  return isShared ? undefined : report;
}

async function judgeAlone({ source }: Part, options: InspectOptions): Promise<Judgement> {
  const { report } = await inspectSurvey(await surveyOf([source], options), options);
  const [only, another] = report.containers;
  return (only && !another && judgeShard(only, source.name)) || report;
}

/** With `known`, their survey stands for that of the sources. */
export async function inspectSources(
  sources: readonly Source[],
  options: InspectOptions,
  known: readonly Subject[] = [],
): Promise<Inspection> {
  if (known.length === 0 && sources.length === 1 && options.verify !== false) {
    const { survey, subject } = await surveyReadingAhead(sources, options, assess);
    return inspectSurvey(survey, options, subject && [subject]);
  }
  const survey = known[0]?.survey ?? (await surveyOf(sources, options));
  const inspection = await inspectSurvey(survey, options, known);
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
  sources: SourcesOperand,
  options: InspectOptions = {},
): Promise<InspectReport> {
  return runJob({ sources, options }, async ({ sources: opened }) => {
    const { report } = isSubject(opened)
      ? await inspectSurvey(opened.survey, options, [opened])
      : await inspectSources(opened, options);
    return report;
  });
}
