import { join } from 'node:path';
import type { Command } from 'commander';
import { type AssessedSubject, type FileRef, SbxError, type Task } from '../../core/common';
import { onDisk } from '../../core/disk';
import { describeOutcome, describeRenaming, nameIn } from '../../core/inspection';
import { decode, decodeMore } from '../../core/jobs';
import { contentIn, fileCounts, slotsStreamed, streamCounts } from '../blkar/decode-stats';
import { hashText, preamble } from '../blkar/json';
import { addMultiPass, type MultiPassFlags, multiPassOptions } from '../blkar/multi-pass';
import { hasRange } from '../blkar/range';
import {
  addReference,
  firstContainer,
  openView,
  type ReferenceFlags,
  type View,
} from '../blkar/reference';
import { addCommand, addForce, addKnownBurst } from '../flags';
import { performOnOne } from '../one-input';
import { isFolder, STANDARD_STREAM } from '../paths';
import { type CommonFlags, EXIT, KnownFailure } from '../run';
import { withOpened } from '../sources';
import { stdoutSink } from '../streams';
import { lostLines } from '../terminal';

type Flags = CommonFlags & ReferenceFlags & MultiPassFlags;

type Decoded = AssessedSubject & { counts: object };

async function chooseOutput(
  { reference }: View,
  out?: string,
): Promise<{ path: string; renamed?: string }> {
  if (out !== undefined && !isFolder(out)) return { path: out };
  const stored = reference.metadata?.fileName;
  if (!stored)
    throw new KnownFailure(
      new SbxError('bad-argument', 'The container stores no file name. Name the output file.'),
      { exit: EXIT.failed },
    );
  const name = (await nameIn(onDisk(out ?? '.'), stored)) ?? `${reference.uid}.bin`;
  return { path: join(out ?? '', name), renamed: describeRenaming(stored, name) };
}

async function toStdout(view: View, flags: Flags, task: Task): Promise<Decoded> {
  if (!hasRange(flags)) {
    const decoded = await decode([view.source], stdoutSink(task), view.options);
    return {
      ...decoded,
      counts: streamCounts(decoded.container, slotsStreamed(decoded.container)),
    };
  }
  const subject = await firstContainer(view.source, view.options);
  const slots = slotsStreamed(subject.container, view.range);
  const decoded = await decode(subject, stdoutSink(task), {
    ...task,
    range: contentIn(subject.container, slots),
  });
  return { ...decoded, counts: streamCounts(decoded.container, slots) };
}

async function toFile(view: View, output: FileRef, flags: Flags): Promise<Decoded> {
  const multiPass = multiPassOptions(flags, view.reference);
  const decoding = multiPass
    ? decodeMore([view.source], output, { ...view.options, ...multiPass })
    : decode([view.source], output, view.options);
  const decoded = await decoding.catch((error: unknown) => {
    throw error instanceof SbxError && error.code === 'output-exists'
      ? new KnownFailure(error, { exit: EXIT.failed })
      : error;
  });
  return { ...decoded, counts: fileCounts(decoded.container, view.range) };
}

/** Advice, where `recover` has more to work with than this has used. */
function advice({ container, assessment }: AssessedSubject): string | undefined {
  if (assessment.outcome !== 'partial')
    return container.contentSize === undefined
      ? 'sbx recover would take the padding off.'
      : undefined;
  const { layout, health } = container;
  if (layout.parityShards > 0 && health.beyondParity.size === 0)
    return 'decode does not use parity: sbx recover would get the whole file back.';
  return 'decode uses neither parity nor damaged blocks: sbx recover may get more back.';
}

export function addDecode(program: Command): void {
  const command = addCommand(
    program,
    'decode <infile> [out]',
    'Copy out the valid data blocks, as blkar does. It uses no parity, and leaves zeros for a missing block; recover does better. OUT is the stored name by default, and may be a folder, or - for stdout.',
    ['sbx decode photos.tar.ecsbx', 'sbx decode photos.tar.ecsbx - | tar x'],
  );
  addReference(addKnownBurst(addMultiPass(addForce(command))))
    .option('--no-meta', 'take the first valid block of any kind as the reference')
    .option('-v, --verbose', 'add the reference block to the JSON');

  const forSeveral = 'sbx recover takes several containers, with -o FOLDER/.';
  performOnOne(command, forSeveral, async (run, flags: Flags, infile, out) => {
    const { task, claimStdout, elapsed } = run;
    const streaming = out === STANDARD_STREAM;
    if (streaming) claimStdout([infile]);
    return withOpened([infile], run, async ([file]) => {
      const view = await openView(file, flags, task);
      const { path, renamed } = streaming ? { path: 'stdout' } : await chooseOutput(view, out);
      const decoded = await (streaming
        ? toStdout(view, flags, task)
        : toFile(view, run.output(path), flags));
      const { container, assessment, counts } = decoded;
      const { outcome, lost, digest } = assessment;
      const stored = container.metadata?.fields.hash;
      const stats = {
        fileUID: container.uid,
        sbxVersion: container.version,
        blockSizeUsedInDecoding: container.layout.blockSize,
        ...counts,
        fileSize: container.contentSize ?? assessment.contentSize,
        sbxContainerSize: file.size,
        ...(stored &&
          !streaming && { timeElapsedForDecoding: elapsed(), timeElapsedForHashing: '00:00:00' }),
        recordedHash: stored ? hashText(stored.name, stored.digest) : null,
        hashOfOutputFile: stored && digest ? hashText(stored.name, digest) : null,
        timeElapsed: elapsed(),
      };
      const message = describeOutcome(container, assessment);
      const hint = hasRange(flags) ? undefined : advice(decoded);
      return {
        json: {
          ...preamble(container, flags.verbose),
          stats,
          outcome,
          lost,
          message,
          advice: hint ?? null,
          renamed,
        },
        lines: [`Wrote ${path}`, renamed, message, ...lostLines(lost), hint],
        damaged: outcome === 'partial',
      };
    });
  });
}
