import { join } from 'node:path';
import type { Command } from 'commander';
import { isBlank, sameBytes } from '../../core/bytes';
import { describeOutcome } from '../../core/diagnosis/verdict';
import { SbxError } from '../../core/errors';
import { HEADER_SIZE } from '../../core/format/block';
import { safeFileName } from '../../core/format/names';
import { type OpenFile, withCreated, withOpen } from '../../core/io/files';
import { diskFiles } from '../../core/io/node/files';
import { decodeAsStored } from '../../core/operations/decode';
import type { Extracted } from '../../core/operations/extract';
import { hashSource } from '../../core/operations/hash-source';
import { RangeSet } from '../../core/ranges';
import type { Task } from '../../core/task';
import { withinBurstCap } from '../blkar/burst-cap';
import { contentIn, fileCounts, slotsStreamed, streamCounts } from '../blkar/decode-stats';
import { hashText, preamble } from '../blkar/json';
import { addMultiPass, isMultiPass, type MultiPassFlags, withMultiPass } from '../blkar/multi-pass';
import { hasRange } from '../blkar/range';
import {
  addReference,
  firstContainer,
  openView,
  type ReferenceFlags,
  type View,
} from '../blkar/reference';
import { addCommand, addForce, addKnownBurst } from '../flags';
import { isFolder, STANDARD_STREAM } from '../paths';
import { type CommonFlags, EXIT, KnownFailure, perform } from '../run';
import { stdoutSink } from '../streams';
import { lostLines } from '../terminal';

interface Flags extends CommonFlags, ReferenceFlags, MultiPassFlags {
  force?: boolean;
}

type Decoded = Extracted & { counts: object; hint?: string };

function outputPath({ reference }: View, out?: string): string {
  if (out !== undefined && !isFolder(out)) return out;
  const stored = reference.metadata?.fileName;
  if (!stored)
    throw new KnownFailure(
      new SbxError('bad-argument', 'The container stores no file name. Name the output file.'),
      { exit: EXIT.failed },
    );
  return join(out ?? '', safeFileName(stored) ?? `${reference.uid}.bin`);
}

async function toStdout(view: View, flags: Flags, task: Task): Promise<Decoded> {
  if (!hasRange(flags)) {
    const { source, hint } = await withinBurstCap(view, flags, task);
    const decoded = await decodeAsStored([source], stdoutSink(task), view.options);
    return {
      ...decoded,
      hint,
      counts: streamCounts(decoded.container, slotsStreamed(decoded.container)),
    };
  }
  const subject = await firstContainer(view.source, view.options);
  const slots = slotsStreamed(subject.container, view.range);
  const decoded = await decodeAsStored(subject, stdoutSink(task), {
    ...task,
    range: contentIn(subject.container, slots),
  });
  return { ...decoded, counts: streamCounts(decoded.container, slots) };
}

/** What counts is the file after this pass, not what the pass brought to it. */
async function addToFile(
  view: View,
  file: OpenFile,
  path: string,
  flags: Flags,
  task: Task,
): Promise<Extracted> {
  const pieces = {
    unit: view.reference.bytes.length - HEADER_SIZE,
    isGood: (existing: Uint8Array): boolean => !isBlank(existing),
  };
  const decoded = await withMultiPass(
    path,
    file,
    flags,
    pieces,
    async (sink, output, differing) => {
      const result = await decodeAsStored([view.source], sink, view.options);
      const { contentSize } = result.assessment;
      await output.truncate(
        result.container.contentSize === undefined
          ? Math.max(contentSize, output.size)
          : contentSize,
      );
      if (differing.size > 0) {
        const lost = [...differing.union(new RangeSet(result.assessment.lost))];
        Object.assign(result.assessment, { outcome: 'partial', hash: 'incomplete', lost });
      }
      return result;
    },
  );
  const { hash } = decoded.container;
  if (!hash) return decoded;
  const { digest } = await withOpen(diskFiles, [path], ([output]) =>
    hashSource(output, hash.name, task),
  );
  const { assessment } = decoded;
  Object.assign(assessment, { digest });
  if (sameBytes(digest, hash.digest))
    Object.assign(assessment, { outcome: 'verified', hash: 'match', lost: [] });
  else if (assessment.outcome === 'verified')
    Object.assign(assessment, {
      outcome: 'partial',
      hash: 'mismatch',
      lost: [[0, assessment.contentSize]],
    });
  return decoded;
}

async function toFile(
  view: View,
  file: OpenFile,
  path: string,
  flags: Flags,
  task: Task,
): Promise<Decoded> {
  const decoded = isMultiPass(flags)
    ? await addToFile(view, file, path, flags, task)
    : await withCreated(diskFiles, [path], { overwrite: flags.force, inputs: [file] }, ([sink]) =>
        decodeAsStored([view.source], sink, view.options),
      ).catch((error: unknown) => {
        throw error instanceof SbxError && error.code === 'output-exists'
          ? new KnownFailure(error, { exit: EXIT.failed })
          : error;
      });
  return { ...decoded, counts: fileCounts(decoded.container, view.range) };
}

/** Advice, where `recover` has more to work with than this has used. */
function advice({ container, assessment }: Extracted): string | undefined {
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

  perform(
    command,
    async ({ task, claimStdout, elapsed }, flags: Flags, infile: string, out?: string) => {
      const streaming = out === STANDARD_STREAM;
      if (streaming) claimStdout([infile]);
      return withOpen(diskFiles, [infile], async ([file]) => {
        const view = await openView(file, flags, task);
        const path = streaming ? 'stdout' : outputPath(view, out);
        const decoded = await (streaming
          ? toStdout(view, flags, task)
          : toFile(view, file, path, flags, task));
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
        const [message, hint] = [
          describeOutcome(container, assessment),
          hasRange(flags) ? undefined : (decoded.hint ?? advice(decoded)),
        ];
        return {
          json: {
            ...preamble(container, flags.verbose),
            stats,
            outcome,
            lost,
            message,
            advice: hint ?? null,
          },
          lines: [`Wrote ${path}`, message, ...lostLines(lost), hint],
          damaged: outcome === 'partial',
        };
      });
    },
  );
}
