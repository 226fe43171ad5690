/** Reads the content of a session's containers, and remembers how each has fared. */
import { type Verdict, verdictOf } from '../diagnosis/verdict';
import type { Outcome } from '../recovery/assessment';
import { withOtherCopies } from '../recovery/other-copies';
import { assessed, type AssessedSubject, type Subject } from '../recovery/subject';
import type { Container } from '../survey/container';
import { ownContainers, type Survey } from '../survey/survey';
import type { Task } from '../basics/task';

interface Checked {
  verdict: Verdict;
  outcome: Outcome;
}

/** An assessment is too large to keep for each of thousands. */
const results = new WeakMap<Container, Checked>();

/** Twins make up for each other, as they do in a recovery. */
export async function check(subject: Subject, task: Task): Promise<AssessedSubject> {
  const best = await withOtherCopies(await assessed(subject, task), undefined, task);
  results.set(subject.container, { verdict: verdictOf(best), outcome: best.assessment.outcome });
  return best;
}

export function checkedAs(container: Container): Checked | undefined {
  return results.get(container);
}

/** Without its shard counts, a container has no content to check. */
export function uncheckedContainers(survey: Survey): Container[] {
  return ownContainers(survey).filter(
    (container) => container.shardBasis !== 'unknown' && !results.has(container),
  );
}
