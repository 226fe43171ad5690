/**
 * Reads a container that lies in an image in one piece only once.
 *
 * A scan and then a pass over the content would read each block twice, which doubles the work on a
 * compressed image and the wear on a failing drive. So where the scan meets the start of a container
 * in order, the content is read there and then, as if all of it followed. That pass checks every block,
 * and the scan then passes over those that it found valid. The survey comes out as it would have.
 */
import { RangeCollector } from '../basics/ranges';
import type { Task } from '../basics/task';
import type { Source } from '../io/source';
import type { AssessedSubject, Surveyed } from '../recovery/subject';
import { assumeWhole } from '../survey/assume-in-order';
import { endOf } from '../survey/container';
import { scanToFirst, survey, type Survey, type SurveyOptions, Surveyor } from '../survey/survey';
import { readAssumed, type ReadContent, withLaterSurvey } from './read-in-order';

/** Scanning fewer bytes than this costs less than stopping the scan for them. */
const SHORTEST_SKIP = 4 << 20;

/** Reads the assumed container, and takes the scan past the blocks that were found valid. */
async function readAndPassOver(
  surveyor: Surveyor,
  assumed: Surveyed,
  task: Task,
  read: ReadContent,
): Promise<AssessedSubject | undefined> {
  const { layout } = assumed.container;
  const failed = new RangeCollector();
  let setsRead = 0;
  const subject = await readAssumed(assumed, read, (buffer) => {
    for (const cell of buffer.failedCells()) {
      const slot = layout.slotOf(buffer.sequences[cell]);
      failed.add(slot, slot + 1);
    }
    setsRead = buffer.window.firstSet + buffer.window.sets;
    return true;
  });
  const valid = layout
    .usedSlots(setsRead)
    .without(layout.metadataSlotSet())
    .without(failed.toSet());
  for (const [first, end] of valid) {
    if ((end - first) * layout.blockSize >= SHORTEST_SKIP)
      await surveyor.passOver(assumed.container, [first, end], task);
  }
  return subject;
}

/**
 * Surveys the sources. There is a `subject` if they hold just one container, `read` has found its content
 * verified on the way, and the survey has nothing that another pass would read otherwise.
 */
export async function surveyReadingAhead(
  sources: readonly Source[],
  options: SurveyOptions,
  read: ReadContent,
): Promise<{ survey: Survey; subject?: AssessedSubject }> {
  // A further source most likely holds a second copy, with which the content has to be read again.
  if (sources.length > 1) return { survey: await survey(sources, options) };
  const surveyor = await Surveyor.create(sources, options);
  await scanToFirst(surveyor, options);
  const look = await surveyor.snapshot(options);
  if (look.scanned >= look.media.size) return { survey: look };

  const container = await assumeWhole(look);
  const isWorthIt = container?.hash && endOf(container) - look.scanned >= SHORTEST_SKIP;
  const ahead = isWorthIt
    ? await readAndPassOver(surveyor, { survey: look, container }, options, read)
    : undefined;
  await surveyor.scan(options);
  const whole = await surveyor.snapshot(options);
  const isUsable = ahead?.assessment.outcome === 'verified' && whole.media === look.media;
  const subject = isUsable ? withLaterSurvey(ahead, whole) : undefined;
  const isAsRead =
    subject?.container.metadataVariants.length === 1 &&
    subject.container.health.misplaced.size === 0 &&
    subject.container.health.missing.size === ahead!.container.health.missing.size;
  return isAsRead ? { survey: whole, subject } : { survey: whole };
}
