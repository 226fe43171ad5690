/** blkar's reference block, and the part of a file that its range flags leave in view. */
import { type Command, Option } from 'commander';
import {
  blockSizeOf,
  codeOf,
  type FoundBlock,
  hasParity,
  messageOf,
  type Range,
  RangeSet,
  SbxError,
  SMALLEST_BLOCK,
  type Source,
  type Subject,
  type SurveyOptions,
  type Task,
} from '../../core/common';
import { findBlocks, sliceSource, surveyStart, wrapSource } from '../../core/inspection';
import { look } from '../../core/jobs';
import { addRaw, size } from '../flags';
import { KnownFailure } from '../run';
import { addRange, hasRange, type RangeFlags, resolveBlocks, resolveRange } from './range';

export interface ReferenceFlags extends RangeFlags {
  refFrom?: number;
  refToInc?: number;
  refToExc?: number;
  guessBurstFrom?: number;
  burst?: number;
  meta?: boolean;
}

/** What a command is to work on. */
export interface View {
  reference: FoundBlock;
  /** The file, blank outside `range` but for the reference block. */
  source: Source;
  range: Range;
  options: SurveyOptions;
}

export function addGuessFrom(command: Command): Command {
  return command.option('--guess-burst-from <byte>', 'guess the burst level from here on', size);
}

export function addReference(command: Command): Command {
  return addGuessFrom(addRange(addRaw(command), 'a block'))
    .option('--ref-from <byte>', 'look for the reference block from here', size)
    .option('--ref-to-inc <byte>', 'look for it up to this byte', size)
    .addOption(
      new Option('--ref-to-exc <byte>', 'look for it before this byte')
        .argParser(size)
        .conflicts('refToInc'),
    );
}

export function noReference(message: string): KnownFailure {
  return new KnownFailure(new SbxError('not-a-container', message), {
    jsonError: 'Error : Failed to find reference block',
  });
}

/** Words the failure of a job that finds no container as blkar does. */
export function orNoReference<T>(job: Promise<T>): Promise<T> {
  return job.catch((error: unknown) => {
    throw codeOf(error) === 'not-a-container' ? noReference(messageOf(error)) : error;
  });
}

/** The container that the survey would show first. */
export function firstContainer(source: Source, options: SurveyOptions): Promise<Subject> {
  return orNoReference(look([source], 'look-at-file', options));
}

/** blkar's choice, which lies on the 128-byte grid. Failing that, one that lies off it. */
export async function findReference(
  file: Source,
  range: Range,
  anyBlock: boolean,
  task: Task,
): Promise<FoundBlock | undefined> {
  let best: { block: FoundBlock; rank: number } | undefined;
  await findBlocks(
    file,
    range,
    (block) => {
      const rank =
        ((block.offset - range[0]) % SMALLEST_BLOCK ? 2 : 0) + (block.metadata || anyBlock ? 0 : 1);
      if (!best || rank < best.rank) best = { block, rank };
      return rank === 0;
    },
    task,
  );
  return best?.block;
}

/** Reads as far as it takes. Undefined where the blocks do not tell. */
export async function guessLevel(
  file: Source,
  reference: FoundBlock,
  flags: ReferenceFlags,
  task: Task,
): Promise<number | undefined> {
  if (!hasParity(reference.version)) return undefined;
  const [from] = resolveRange(
    { ...flags, from: flags.guessBurstFrom },
    file.size,
    blockSizeOf(reference.version),
  );
  const rest = sliceSource(file, from, file.size);
  const { containers } = await surveyStart([rest], { ...task, uid: reference.uid }, Infinity);
  const guess = containers[0]?.burstGuess;
  return guess?.basis === 'certain' ? guess.level : undefined;
}

function blankOutside(file: Source, visible: RangeSet): Source {
  return wrapSource(file, {
    size: file.size,
    unallocated: file.unallocated?.bind(file),
    notKept: file.notKept?.bind(file),
    unreadable: file.unreadable?.bind(file),
    async read(position, into) {
      const end = Math.min(position + into.length, file.size);
      if (visible.has(position))
        return file.read(
          position,
          into.subarray(0, [...visible.within(position, end)][0]?.[1] - position),
        );
      const [hole] = visible.holes(position, end);
      return hole ? into.subarray(0, hole[1] - position).fill(0).length : 0;
    },
  });
}

export function namesReference({
  refFrom,
  refToInc,
  refToExc,
  meta,
  guessBurstFrom,
}: ReferenceFlags): boolean {
  return (refFrom ?? refToInc ?? refToExc ?? guessBurstFrom) !== undefined || meta === false;
}

export async function openView(file: Source, flags: ReferenceFlags, task: Task): Promise<View> {
  const { refFrom = (flags.from ?? 0) % SMALLEST_BLOCK, refToInc, refToExc, forceMisalign } = flags;
  const searched = resolveRange(
    { from: refFrom, toInc: refToInc, toExc: refToExc, forceMisalign },
    file.size,
  );
  const reference = await findReference(file, searched, flags.meta === false, task);
  if (!reference) {
    if (searched[1] - searched[0] < file.size)
      throw noReference('No valid block starts where the reference block was looked for.');
    await firstContainer(file, task);
    throw noReference('No block is valid. sbx recover can make use of damaged ones.');
  }
  const range = resolveBlocks(flags, file.size, reference.bytes.length);
  const narrowed = hasRange(flags);
  const guessed = narrowed || flags.guessBurstFrom !== undefined;
  const burst =
    flags.burst ?? (guessed ? await guessLevel(file, reference, flags, task) : undefined);
  const visible = new RangeSet([range]);
  if (reference.metadata) visible.add(reference.offset, reference.offset + reference.bytes.length);
  return {
    reference,
    range,
    source: narrowed ? blankOutside(file, visible) : file,
    options: { ...task, uid: reference.uid, burst },
  };
}
