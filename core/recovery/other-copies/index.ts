/** Fills the holes of a container from other containers of the same content, and from a plain copy. */
import { type Task, taskOf } from '../../basics/task';
import type { Source } from '../../io/source';
import { assess } from '../assess';
import type { AssessedSubject } from '../subject';
import { emptyExcerpt, type ReadExcerpt } from './excerpt';
import { PlainCopy } from './plain-copy';
import { Pool } from './pool';
import { findSameContent, haveSameHash, trustedContent } from './same-content';

async function readerOfOthers(
  subject: AssessedSubject,
  others: AssessedSubject[],
  original: Source | undefined,
  task: Task,
): Promise<ReadExcerpt> {
  const { container, assessment } = subject;
  const { contentSize } = assessment;
  const pool = await Pool.create([subject, ...others], contentSize, task);
  const copy = original && (await PlainCopy.create(original, subject, task));
  const isProven = others.every((other) => haveSameHash(container, other.container));
  return async (start, length) => {
    const excerpt = await pool.read(start, length);
    if (!isProven) {
      const { sure } = emptyExcerpt(start, length, contentSize);
      [excerpt.sure, excerpt.guessed] = [sure, excerpt.sure.without(sure)];
    }
    await copy?.fill(start, excerpt);
    return excerpt;
  };
}

/**
 * The subject as it reads with all other copies of its content. It is the very same one if it is whole,
 * if there are none, or if they make it worse. Its policy takes them along to whoever reads with it.
 */
export async function withOtherCopies(
  alone: AssessedSubject,
  original: Source | undefined,
  task: Task,
): Promise<AssessedSubject> {
  if (alone.assessment.outcome !== 'partial') return alone;
  const others = await findSameContent(alone, task);
  if (others.length === 0 && !original) return alone;

  const readOthers = await readerOfOthers(alone, others, original, task);
  const helped = await assess(alone, taskOf(task), readOthers);
  if (trustedContent(helped).size < trustedContent(alone).size) return alone;
  const uids = others.map(({ container }) => container.uid);
  return { ...helped, otherCopies: { uids, original: original?.name, alone } };
}
