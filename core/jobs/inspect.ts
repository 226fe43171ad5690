import type { Finding } from '../diagnosis/finding';
import { containerFindings, sourceFindings } from '../diagnosis/findings';
import { explainNoContainer } from '../diagnosis/other-files';
import { type ContainerReport, type InspectReport, reportOn } from '../diagnosis/report';
import { summarizeSeveral, type Verdict, verdictOf } from '../diagnosis/verdict';
import { assessed, type Subject } from '../recovery/subject';
import { ownContainers, type SurveyOptions } from '../survey/survey';
import { isSubject, type SourcesOperand } from './runner/operands';
import { runJob } from './runner/run';
import { surveyOf } from './shared/choose';

export interface InspectOptions extends SurveyOptions {
  /** False checks only the CRCs, and reads the content just where they leave the verdict open. */
  verify?: boolean;
}

const WORST_FIRST: Verdict[] = ['damaged', 'repairable', 'healthy'];

/** Reads as much of one container as its verdict takes, and returns its findings. */
export async function examine(subject: Subject, options: InspectOptions): Promise<Finding[]> {
  const isOpen = options.verify !== false || verdictOf(subject) === 'damaged';
  if (isOpen && subject.container.shardBasis !== 'unknown') await assessed(subject, options);
  return containerFindings(subject, options);
}

/** Says what is in the sources and how it has fared. Writes nothing. */
export function inspect(
  sources: SourcesOperand,
  options: InspectOptions = {},
): Promise<InspectReport> {
  return runJob({ sources, options }, async (opened) => {
    const survey = await surveyOf(opened.sources, options);
    const known = isSubject(opened.sources) ? opened.sources : undefined;
    const own = new Set(ownContainers(survey));
    const containers: ContainerReport[] = [];
    const counted: ContainerReport[] = [];
    const findings = [...sourceFindings(survey)];
    for (const container of survey.containers) {
      const subject = container === known?.container ? known : { survey, container };
      if (own.has(container)) findings.push(...(await examine(subject, options)));
      const report = reportOn(subject);
      containers.push(report);
      if (own.has(container)) counted.push(report);
    }

    const verdict = WORST_FIRST.find((worst) => counted.some((each) => each.verdict === worst));
    if (!verdict) {
      const summary = `${await explainNoContainer(survey, options.uid)}.`;
      findings.unshift({ kind: 'not-a-container', severity: 'error', message: summary });
      return { verdict: 'not-a-container', summary, containers, findings };
    }
    const summary = counted.length === 1 ? counted[0].summary : summarizeSeveral(counted);
    return { verdict, summary, containers, findings };
  });
}
