import type { Finding } from '../diagnosis/finding';
import { containerFindings, sourceFindings } from '../diagnosis/findings';
import { explainNoContainer } from '../diagnosis/other-files';
import { type ContainerReport, reportOn } from '../diagnosis/report';
import type { Subject } from '../diagnosis/subject';
import { type Verdict, verdictOf } from '../diagnosis/verdict';
import type { Source } from '../io/source';
import { RepairPlan } from '../recovery/repair-plan';
import { survey, type Survey, type SurveyOptions } from '../survey/survey';
import type { Task } from '../task';
import { plural } from '../text';
import { assessed, ownContainers } from './choose';

export interface InspectOptions extends SurveyOptions {
  /** False checks only the CRCs, and reads the content just where they leave the verdict open. */
  verify?: boolean;
}

export interface InspectReport {
  /** The worst of the containers' verdicts. */
  verdict: Verdict;
  summary: string;
  containers: ContainerReport[];
  findings: Finding[];
}

const WORST_FIRST: Verdict[] = ['damaged', 'repairable', 'healthy'];

export async function findingsOn(subject: Subject, task: Task): Promise<Finding[]> {
  const { container, assessment } = subject;
  return containerFindings(subject, task, assessment && new RepairPlan(container, assessment));
}

export async function examine(subject: Subject, options: InspectOptions): Promise<void> {
  const open = options.verify !== false || verdictOf(subject) === 'damaged';
  if (open && subject.container.shardBasis !== 'unknown') await assessed(subject, options);
}

/** `known` is a container of the survey whose content may have been read already. */
export async function inspectSurvey(
  found: Survey,
  options: InspectOptions,
  known?: Subject,
): Promise<InspectReport> {
  const own = new Set(ownContainers(found));
  const containers: ContainerReport[] = [];
  const counted: ContainerReport[] = [];
  const findings: Finding[] = [];
  for (const container of found.containers) {
    const subject = container === known?.container ? known : { survey: found, container };
    if (own.has(container)) {
      await examine(subject, options);
      findings.push(...(await findingsOn(subject, options)));
    }
    containers.push(reportOn(subject));
    if (own.has(container)) counted.push(containers[containers.length - 1]);
  }
  findings.unshift(...sourceFindings(found));

  const verdict = WORST_FIRST.find((worst) => counted.some((report) => report.verdict === worst));
  if (!verdict) {
    const summary = await explainNoContainer(found, options.uid);
    findings.unshift({ kind: 'not-a-container', severity: 'error', message: summary });
    return { verdict: 'not-a-container', summary, containers, findings };
  }
  const shardSets = counted.filter(({ shardSet }) => shardSet);
  const damaged = counted.filter((report) => report.verdict === 'damaged').length;
  const what =
    shardSets.length > 1
      ? `These shards do not belong together: they are of ${plural(counted.length, 'container')}`
      : plural(counted.length, 'container');
  const several = `${what}, and ${damaged ? `${damaged} cannot` : 'all can'} be recovered whole`;
  return {
    verdict,
    summary: counted.length === 1 ? counted[0].summary : several,
    containers,
    findings,
  };
}

/** Says what is in the sources and how it has fared. Writes nothing. */
export async function inspect(
  sources: readonly Source[],
  options: InspectOptions = {},
): Promise<InspectReport> {
  return inspectSurvey(await survey(sources, options), options);
}
