/** Fills the holes of a container from its twins and from a plain copy of its content. */
import type { Source } from '../../io/source';
import { type Task, taskOf } from '../../task';
import { assess } from '../assess';
import { assessed, type AssessedSubject } from '../subject';
import { emptyLoan, type Lender } from './loan';
import { PlainCopy } from './plain-copy';
import { Pool } from './pool';
import { areProvenTwins, findTwins, trustedContent } from './twins';

async function lenderFor(
  subject: AssessedSubject,
  twins: AssessedSubject[],
  original: Source | undefined,
  task: Task,
): Promise<Lender> {
  const { container, assessment } = subject;
  const { contentSize } = assessment;
  const pool = await Pool.create([subject, ...twins], contentSize, task);
  const copy = original && (await PlainCopy.create(original, subject, task));
  const isProven = twins.every((twin) => areProvenTwins(container, twin.container));
  return async (start, length) => {
    const loan = await pool.lend(start, length);
    if (!isProven) {
      const { sure } = emptyLoan(start, length, contentSize);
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
export async function withLoans(
  subject: AssessedSubject,
  original: Source | undefined,
  task: Task,
): Promise<AssessedSubject> {
  const { survey, container } = subject;
  if (subject.assessment.outcome !== 'partial') return subject;
  const twins: AssessedSubject[] = [];
  for (const twin of await findTwins(subject, task)) twins.push(await assessed(twin, task));
  if (twins.length === 0 && !original) return subject;

  const lender = await lenderFor(subject, twins, original, task);
  const assessment = await assess(container, taskOf(task), lender);
  const lenders = { uids: twins.map((twin) => twin.container.uid), original: original?.name };
  const helped = { survey, container, assessment, lenders };
  return trustedContent(helped).size < trustedContent(subject).size ? subject : helped;
}
