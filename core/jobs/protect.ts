/** Encodes with a geometry that fits the content, and checks the container before it gets its name. */
import { SbxError } from '../basics/errors';
import { type Task, taskOf } from '../basics/task';
import { describeHole, formatNumber, formatSize, printable } from '../basics/text';
import { verdictOf } from '../diagnosis/verdict';
import { BLKAR_FINDS_BURST, fitGeometry, type ProtectionGoal } from '../format/fit-geometry';
import type { Layout } from '../format/layout';
import type { NewFile } from '../io/files';
import { type Input, readFully, type Sink, type Source } from '../io/source';
import { open } from '../open';
import { type EncodeOptions, type EncodeReport, encodeTo, metadataFits } from './encode';
import { describeOverhead, type ProtectionOptions } from './plan-protection';
import type { InputOperand, OutputOperand } from './runner/operands';
import { runJob } from './runner/run';
import { containerWriter } from './shared/block-writer';

export interface ProtectOptions
  extends ProtectionGoal, Omit<EncodeOptions, keyof ProtectionOptions> {
  /** False leaves out the check of the container, which reads all of it back. */
  verify?: boolean;
}

export interface ProtectReport extends EncodeReport {
  /** Whether it was read back, and found healthy with a matching hash. */
  verified: boolean;
  /** "24% larger; survives any 2.5 MB hole" */
  message: string;
  /** What else the user should know of this geometry, in sentences. */
  notes: string[];
}

/** So much of a stream is held back. If that is all of it, its length is known after all. */
const LOOKAHEAD = 48 << 20;

async function withLookahead(input: Input, task: Task): Promise<Input> {
  if (input.size !== undefined) return input;
  const buffer = new Uint8Array(LOOKAHEAD);
  const length = await readFully(input, 0, buffer, task);
  return {
    name: input.name,
    size: length < LOOKAHEAD ? length : undefined,
    async read(position, into) {
      if (position >= LOOKAHEAD) return input.read(position, into);
      const piece = buffer.subarray(position, Math.min(length, position + into.length));
      into.set(piece);
      return piece.length;
    },
  };
}

/** Returns what opens the sink's bytes for reading, once they are written. */
function readerOf(sink: Sink): () => Promise<Source> {
  const file = sink as Partial<NewFile & Source>;
  if (file.readBack) return () => file.readBack!();
  if (file.read) return async () => file as Source;
  throw new SbxError(
    'bad-argument',
    'This sink cannot be read back. Pass verify: false, or a sink that is a source too.',
  );
}

async function requireHealthy(written: Source, report: EncodeReport, task: Task): Promise<void> {
  const options = { ...task, uid: report.uid, burst: report.burst };
  const subject = await open([written], 'repair', options).catch((error: unknown) => {
    if (!(error instanceof SbxError) || error.code !== 'not-a-container') throw error;
  });
  if (subject?.assessment.outcome === 'verified' && verdictOf(subject) === 'healthy') return;
  throw new SbxError(
    'io',
    `${printable(written.name)} does not hold what was written. The drive may be failing: try another one.`,
  );
}

function notesOn(
  layout: Layout,
  report: EncodeReport,
  goal: ProtectionGoal,
  isStream: boolean,
): string[] {
  const { burst, contentSize, overhead } = report;
  const group = Math.min(contentSize, burst * layout.setContent);
  const reach = group < contentSize ? `up to ${formatSize(group)} of content` : 'all the content';
  return [
    isStream &&
      'The length was not known ahead, so the settings are general ones. A file gets settings that fit it.',
    100 * (overhead ?? 0) > (goal.overheadPercent ?? Infinity) &&
      `It is more than ${goal.overheadPercent}% larger, since ${isStream ? 'the last group is not full' : 'the content is so small'}.`,
    layout.setCount(contentSize) > 1 &&
      `What a longer hole destroys is not one piece, but many small ones spread over ${reach}.`,
    burst > BLKAR_FINDS_BURST &&
      `The burst level is above ${formatNumber(BLKAR_FINDS_BURST)}, so blkar needs --burst ${burst}, and reading takes more seeks.`,
  ].filter((note) => note !== false);
}

/** The parity is fitted to `expectedSize`, which is undefined if nothing is known of the length. */
export async function protectTo(
  content: Input,
  expectedSize: number | undefined,
  sink: Sink,
  options: ProtectOptions,
): Promise<ProtectReport> {
  const readBack = options.verify === false ? undefined : readerOf(sink);
  const layout = fitGeometry(expectedSize, options);
  const { version, dataShards, parityShards, burst } = layout;
  const settings = { ...options, version, dataShards, parityShards, burst };
  // Two long names do not fit one block, and that of the content matters more.
  if (!metadataFits(settings)) settings.containerName = undefined;
  const report = await encodeTo(content, containerWriter(sink, layout), settings);
  if (readBack) await requireHealthy(await readBack(), report, taskOf(options));
  return {
    ...report,
    verified: readBack !== undefined,
    message: `${describeOverhead(report)}; survives ${describeHole(report.survivesHole)}`,
    notes: notesOn(layout, report, options, expectedSize === undefined),
  };
}

/** Writes a container whose shard counts and burst level are chosen from the size of the content. */
export function protect(
  input: InputOperand,
  output: OutputOperand,
  options: ProtectOptions = {},
): Promise<ProtectReport> {
  return runJob({ input, outputs: [output], options }, async (opened) => {
    const content = await withLookahead(opened.input, options);
    return protectTo(content, content.size, opened.sinks[0], options);
  });
}
