/** The jobs that write shards: files that each hold one row of every set. */
import { builtIn, requireInteger, requireValid } from '../basics/arguments';
import { SbxError } from '../basics/errors';
import { upTo } from '../basics/ranges';
import { describeOutcome } from '../diagnosis/outcome';
import { type RecoverReport, reportOutcome } from '../diagnosis/recover-report';
import { shardSetOf } from '../diagnosis/shard-set';
import { requireSplittable } from '../format/shard-names';
import type { Sink } from '../io/source';
import { open, type ReadOptions } from '../open';
import type { Subject, Surveyed } from '../recovery/subject';
import { type EncodeOptions, type EncodeReport, encodeTo } from './encode';
import { layoutFor } from './plan-protection';
import { writeHealed } from './repair-copy';
import type { InputOperand, OutputOperand, SourcesOperand } from './runner/operands';
import { runJob } from './runner/run';
import { shardWriter } from './shared/block-writer';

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
  found: Surveyed,
  sinks: readonly (Sink | undefined)[],
  task: ReadOptions,
): Promise<RecoverReport> {
  requireSplittable(found.container.layout, sinks.length);
  requireEnoughShards(found);
  const read = await open(found, 'content', task);
  const { container, assessment } = read;
  if (assessment.outcome === 'partial') {
    throw new SbxError(
      'lost-content',
      `No shard was written. ${describeOutcome(container, assessment)}`,
    );
  }
  return reportOutcome(await writeHealed(read, shardWriter(sinks, container.layout), task), task);
}

/** Writes each row of a container's sets to its own output, after a copy of the metadata. */
export function split(
  sources: SourcesOperand,
  outputs: readonly OutputOperand[],
  options: ReadOptions = {},
): Promise<RecoverReport> {
  return runJob({ sources, outputs, options }, async (opened) =>
    writeRows(await open(opened.sources, 'look', options), opened.sinks, options),
  );
}

/** Encodes content straight into shards, one to each output. */
export function encodeShards(
  input: InputOperand,
  outputs: readonly OutputOperand[],
  options: EncodeOptions = {},
): Promise<EncodeReport> {
  return runJob({ input, outputs, options }, (opened) => {
    const layout = layoutFor(options);
    requireSplittable(layout, outputs.length);
    return encodeTo(opened.input, shardWriter(opened.sinks, layout), options);
  });
}

/** Writes some shards again, identical to the first ones. The keys count from 1. */
export async function rebuildShards(
  sources: SourcesOperand,
  outputs: ReadonlyMap<number, OutputOperand>,
  options: ReadOptions = {},
): Promise<RecoverReport> {
  requireValid('The outputs', builtIn('Map'), outputs);
  return runJob({ sources, outputs: [...outputs.values()], options }, async (opened) => {
    const subject = await open(opened.sources, 'look', options);
    const { setSize } = subject.container.layout;
    const wanted = [...outputs.keys()];
    for (const shard of wanted) requireInteger("A shard's number", shard, 1, setSize);
    const sinks = upTo(setSize, 1).map((shard) => opened.sinks[wanted.indexOf(shard)]);
    return writeRows(subject, sinks, options);
  });
}
