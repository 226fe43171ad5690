/**
 * Reads a container that lies in an image in one piece only once.
 *
 * A scan and then a pass over the content would read each block twice, which doubles the work on a
 * compressed image and the wear on a failing drive. So where the scan meets the start of a container
 * in order, the content is read there and then, as if all of it followed. That pass checks every block,
 * and the scan then passes over those that it found valid. The survey comes out as it would have.
 */
import type { Source } from '../io/source';
import { RangeCollector, RangeSet } from '../basics/ranges';
import { assumeWhole, endOf } from '../survey/assume-in-order';
import type { Container } from '../survey/container';
import { scanToFirst, survey, type Survey, type SurveyOptions, Surveyor } from '../survey/survey';
import { taskOf } from '../basics/task';
import type { Assessment } from './assessment';
import type { PassOptions } from './content-pass';
import type { ReadContent } from './read-in-order';
import type { AssessedSubject } from './subject';

type Options = SurveyOptions & Pick<PassOptions, 'sink'>;

/** Scanning fewer bytes than this costs less than stopping the scan for them. */
const SHORTEST_SKIP = 4 << 20;
const NOT_IN_ONE_PIECE = Symbol('a set lacks more than its parity rebuilds');

interface Pass {
  /** Absent if it gave up. */
  assessment?: Assessment;
  /** The data and parity slots that it checked, and found valid. */
  valid: RangeSet;
}

/** It gives up at the first hard set, since the blocks that this lacks may lie anywhere. */
async function readAssumed(assumed: Container, options: Options, read: ReadContent): Promise<Pass> {
  const { layout } = assumed;
  const failed = new RangeCollector();
  let setsRead = 0;
  const assessment = await read(assumed, {
    ...taskOf(options),
    sink: options.sink,
    onLoad({ failures, sequences, window }) {
      const flags = failures.subarray(0, window.cells);
      for (let cell = flags.indexOf(1); cell >= 0; cell = flags.indexOf(1, cell + 1)) {
        const slot = layout.slotOf(sequences[cell]);
        failed.add(slot, slot + 1);
      }
    },
    onWindow({ hardSets }, { window }) {
      if (hardSets.length > 0) throw NOT_IN_ONE_PIECE;
      setsRead = window.firstSet + window.sets;
    },
  }).catch((error: unknown) => {
    if (error !== NOT_IN_ONE_PIECE) throw error;
    return undefined;
  });
  const checked = layout.usedSlots(setsRead);
  return { assessment, valid: checked.without(layout.metadataSlotSet()).without(failed.toSet()) };
}

/** Whether the whole survey has nothing that a pass over its container would read otherwise. */
function isAsAssumed({ media, containers }: Survey, assumed: Container): boolean {
  if (containers.length !== 1 || media !== assumed.reader.media) return false;
  const [{ placement, health, layout, metadataVariants }] = containers;
  return (
    metadataVariants.length === 1 &&
    layout.equals(assumed.layout) &&
    placement.origin === assumed.placement.origin &&
    health.misplaced.size === 0
  );
}

/**
 * Surveys the sources. There is a `subject` if they hold just one container, and `read` has found its
 * content verified on the way. `read` gets `options.sink`, and may have written to it in either case.
 */
export async function surveyReadingAhead(
  sources: readonly Source[],
  options: Options,
  read: ReadContent,
): Promise<{ survey: Survey; subject?: AssessedSubject }> {
  // A further source most likely holds a second copy, with which the content has to be read again.
  if (sources.length > 1) return { survey: await survey(sources, options) };
  const surveyor = await Surveyor.create(sources, options);
  await scanToFirst(surveyor, options);
  const look = await surveyor.snapshot(options);
  if (look.scanned >= look.media.size) return { survey: look };

  const assumed = await assumeWhole(look);
  let assessment: Assessment | undefined;
  if (assumed?.hash && endOf(assumed) - look.scanned >= SHORTEST_SKIP) {
    const pass = await readAssumed(assumed, options, read);
    assessment = pass.assessment;
    for (const [first, end] of pass.valid) {
      if ((end - first) * assumed.layout.blockSize >= SHORTEST_SKIP)
        await surveyor.passOver(assumed, [first, end], options);
    }
  }
  await surveyor.scan(options);
  const whole = await surveyor.snapshot(options);
  if (assessment?.outcome !== 'verified' || !isAsAssumed(whole, assumed!)) return { survey: whole };
  return { survey: whole, subject: { survey: whole, container: whole.containers[0], assessment } };
}
