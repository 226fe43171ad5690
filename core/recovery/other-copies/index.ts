/** Fills the holes of a container from its twins and from a plain copy of its content. */
import type { Source } from '../../io/source';
import { type Task, taskOf } from '../../basics/task';
import { assess } from '../assess';
import { assessed, type AssessedSubject } from '../subject';
import { emptyExcerpt, type ReadExcerpt } from './excerpt';
import { PlainCopy } from './plain-copy';
import { Pool } from './pool';
import { haveSameHash, findSameContent, trustedContent } from './same-content';

async function readerOfOthers(
  subject: AssessedSubject,
  twins: AssessedSubject[],
  original: Source | undefined,
  task: Task,
): Promise<ReadExcerpt> {
  const { container, assessment } = subject;
  const { contentSize } = assessment;
  const pool = await Pool.create([subject, ...twins], contentSize, task);
  const copy = original && (await PlainCopy.create(original, subject, task));
  const isProven = twins.every((twin) => haveSameHash(container, twin.container));
  return async (start, length) => {
    const loan = await pool.lend(start, length);
    if (!isProven) {
      const { sure } = emptyExcerpt(start, length, contentSize);
      [loan.sure, loan.guessed] = [sure, loan.sure.without(sure)];
    }
    await copy?.fill(start, loan);
    return loan;
  };
}

/**
 * The subject as it reads with all that can be borrowed. It is the very same one if it is whole, if
 * nothing lends, or if the loans make it worse. Its policy carries the loans to whoever reads with it.
 */
export async function withOtherCopies(
  subject: AssessedSubject,
  original: Source | undefined,
  task: Task,
): Promise<AssessedSubject> {
  const { survey, container } = subject;
  if (subject.assessment.outcome !== 'partial') return subject;
  const twins: AssessedSubject[] = [];
  for (const twin of await findSameContent(subject, task)) twins.push(await assessed(twin, task));
  if (twins.length === 0 && !original) return subject;

  const readOthers = await readerOfOthers(subject, twins, original, task);
  const assessment = await assess(container, taskOf(task), readOthers);
  const otherCopies = { uids: twins.map((twin) => twin.container.uid), original: original?.name };
  const helped = { survey, container, assessment, otherCopies };
  return trustedContent(helped).size < trustedContent(subject).size ? subject : helped;
}
