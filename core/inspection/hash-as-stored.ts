import type { Task } from '../basics/task';
import type { Hash } from '../format/hashes';
import { readContent } from '../recovery/read-content';
import type { Subject } from '../recovery/subject';

/**
 * What the valid data blocks hash to as they lie, with nothing healed, by the function of `hash`.
 * Undefined if one of them is missing.
 */
export async function hashAsStored(
  subject: Subject,
  hash: Hash,
  task: Task,
): Promise<Uint8Array | undefined> {
  const { container, assessment } = subject;
  const { layout, health } = container;
  for (const slot of health.missing.values()) {
    const sequence = layout.sequenceAt(slot);
    const isData = layout.roleOf(sequence) === 'data';
    if (isData && !health.isPadding(layout.setOf(sequence), layout.rowOf(sequence)))
      return undefined;
  }
  if (assessment?.digest && assessment.grades.wrong.size === 0) return assessment.digest;
  return (await readContent({ ...container, hash }, { name: 'as-stored' }, task)).digest;
}
