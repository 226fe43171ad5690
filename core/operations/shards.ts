import { rowAt, shardSetOf } from '../diagnosis/shard-set';
import type { Subject } from '../diagnosis/subject';
import { describeOutcome } from '../diagnosis/verdict';
import { requireInteger, SbxError } from '../errors';
import type { Input, Sink, Source } from '../io/source';
import type { Container } from '../survey/container';
import { glance, type SurveyOptions } from '../survey/survey';
import type { Task } from '../task';
import { assessed, choose, type Origin } from './choose';
import { type EncodeOptions, type EncodeReport, encodeTo } from './encode';
import { layoutFor } from './protection';
import { rebuildTo } from './rebuild';
import type { RecoverReport } from './recover';
import { requireSplittable, shardStem } from './shard-names';
import { shardTarget } from './targets';

/** A shard shows what it is this early, even if its first blocks are damaged. */
export const SHARD_HEAD = 64 << 10;

/** If the file is a shard: of which container, and its number, counted from 1. */
export async function shardOf(
  file: Source,
): Promise<{ container: Container; shard: number } | undefined> {
  const [container] = (await glance([file], {}, SHARD_HEAD)).containers;
  const row = container?.isSplit ? rowAt(container, 0, file.size) : undefined;
  return row === undefined ? undefined : { container, shard: row + 1 };
}

/** Whether a file is a container to split as it is, and not content that may hold one somewhere. */
export async function isContainerFile(source: Source): Promise<boolean> {
  const { containers } = await glance([source]);
  const fillsFile = ({ placement, layout, metadata }: Container): boolean => {
    const size = metadata?.fields.contentSize;
    if (size === undefined || !placement.startsSource) return false;
    return source.size <= layout.slotCount(layout.setCount(size)) * layout.blockSize;
  };
  return (
    containers.some(fillsFile) || (containers.length > 0 && shardStem(source.name) !== source.name)
  );
}

export function requireEnoughShards(subject: Subject): void {
  if (!subject.container.isSplit) return;
  const { shards, required, rebuildFrom } = shardSetOf(subject);
  const here = shards.filter(({ state }) => state !== 'missing').length;
  if (rebuildFrom.length === 0)
    throw new SbxError(
      'not-enough-shards',
      `It takes ${required} different shards, and only ${here} of them can be found.`,
    );
}

/** A shard must be whole to be worth keeping, so content that is not is refused. */
async function writeRows(
  subject: Subject,
  sinks: readonly (Sink | undefined)[],
  task: Task,
): Promise<RecoverReport> {
  const { container } = subject;
  requireSplittable(container.layout, sinks.length);
  requireEnoughShards(subject);
  const assessment = await assessed(subject, task);
  if (assessment.outcome === 'partial') {
    throw new SbxError(
      'lost-content',
      `No shard was written. ${describeOutcome(container, assessment)}`,
    );
  }
  return rebuildTo(subject, shardTarget(sinks, container.layout), task);
}

/** Writes each row of a container's sets to its own sink, after a copy of the metadata. */
export async function split(
  origin: Origin,
  sinks: readonly Sink[],
  options: SurveyOptions = {},
): Promise<RecoverReport> {
  return writeRows(await choose(origin, options), sinks, options);
}

/** Encodes content straight into shards. */
export async function encodeShards(
  input: Input,
  sinks: readonly Sink[],
  options: EncodeOptions = {},
): Promise<EncodeReport> {
  const layout = layoutFor(options);
  requireSplittable(layout, sinks.length);
  return encodeTo(input, shardTarget(sinks, layout), options);
}

/** Writes some shards again, identical to the first ones. The keys count from 1. */
export async function rebuildShards(
  origin: Origin,
  sinks: ReadonlyMap<number, Sink>,
  options: SurveyOptions = {},
): Promise<RecoverReport> {
  const subject = await choose(origin, options);
  const { setSize } = subject.container.layout;
  for (const shard of sinks.keys()) requireInteger("A shard's number", shard, 1, setSize);
  return writeRows(
    subject,
    Array.from({ length: setSize }, (_, row) => sinks.get(row + 1)),
    options,
  );
}
