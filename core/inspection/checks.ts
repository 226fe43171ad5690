/** Reads the content of a session's containers, and remembers how each has fared. */
import { toHex } from '../basics/bytes';
import { type Task, taskOf } from '../basics/task';
import { type Verdict, verdictOf } from '../diagnosis/verdict';
import { open } from '../open';
import type { Outcome } from '../recovery/assessment';
import type { AssessedSubject, Surveyed } from '../recovery/subject';
import type { Container } from '../survey/container';
import { ownContainers, type Survey } from '../survey/survey';

interface Checked {
  verdict: Verdict;
  outcome: Outcome;
  /** What the content hashed to, in hex. */
  digest?: string;
}

/** An assessment is too large to keep for each of thousands. */
const results = new WeakMap<Container, Checked>();

/** What it remembers is only for show. No job goes by it. */
export async function check(found: Surveyed, task: Task): Promise<AssessedSubject> {
  const subject = await open(found, 'content', taskOf(task));
  const { outcome, digest } = subject.assessment;
  const checked = { verdict: verdictOf(subject), outcome, digest: digest && toHex(digest) };
  results.set(found.container, checked).set(subject.container, checked);
  return subject;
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
