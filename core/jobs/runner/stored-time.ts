import type { Sink } from '../../io/source';
import type { AssessedSubject } from '../../recovery/subject';

/**
 * Gives content its stored modification time. A partial result does not get it: with the size and
 * the date of the original, it would pass for that with rsync and with backup programs.
 */
export async function restoreTime(
  sink: Sink,
  { container: { metadata }, assessment }: AssessedSubject,
): Promise<void> {
  const time = metadata?.condition === 'doubtful' ? undefined : metadata?.fields.fileTime;
  if (time !== undefined && assessment.outcome !== 'partial') await sink.setModified?.(time);
}
