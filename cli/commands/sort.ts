import { basename, join } from 'node:path';
import type { Command } from 'commander';
import { sameBytes } from '../../core/bytes';
import type { Subject } from '../../core/diagnosis/subject';
import { SbxError } from '../../core/errors';
import { crcSyndrome, headerDistance, readHeader } from '../../core/format/block';
import type { Layout } from '../../core/format/layout';
import { withCreated, withOpen } from '../../core/io/files';
import { diskFiles } from '../../core/io/node/files';
import { Media } from '../../core/io/media';
import type { Sink, Source } from '../../core/io/source';
import { outputLayout, sort, sortLosesMetadata } from '../../core/operations/sort';
import type { Range } from '../../core/ranges';
import type { Container } from '../../core/survey/container';
import { glance } from '../../core/survey/survey';
import { plural, printable } from '../../core/text';
import { preamble } from '../blkar/json';
import { addMultiPass, isMultiPass, type MultiPassFlags, withMultiPass } from '../blkar/multi-pass';
import { hasRange } from '../blkar/range';
import { addReference, firstContainer, openView, type ReferenceFlags } from '../blkar/reference';
import { type Counts, countValid, surveyFailures } from '../blkar/tally';
import { addCommand, addForce, integer } from '../flags';
import { isFolder, refuseStdout } from '../paths';
import { type CommonFlags, perform } from '../run';

interface Flags extends CommonFlags, ReferenceFlags, MultiPassFlags {
  force?: boolean;
  dryRun?: boolean;
  reportBlank?: boolean;
}

/** The valid blocks of the range that already lie where the output puts them. */
async function countInOrder(
  file: Source,
  container: Container,
  output: Layout,
  range: Range,
  hasMetadata: boolean,
): Promise<Counts> {
  const { layout, placement, metadata } = container;
  const { valid } = placement;
  const { blockSize } = layout;
  const origin = range[0] % blockSize;
  const counts = output.equals(layout)
    ? countValid(container, range, (its) => its === origin)
    : { data: 0, parity: 0, metadata: 0 };
  for (let i = 0; i < valid.length && !output.equals(layout); i++) {
    for (let slot = valid.slot(i); slot < valid.endSlot(i); slot++) {
      const sequence = layout.sequenceAt(slot);
      if (valid.origin(i) + slot * blockSize === origin + output.slotOf(sequence) * blockSize)
        counts[layout.roleOf(sequence)]++;
    }
  }
  counts.metadata = 0;
  for (const slot of hasMetadata ? output.metadataSlots() : []) {
    if (
      sameBytes(
        await new Media([file]).bytes(range[0] + slot * blockSize, blockSize),
        metadata!.block,
      )
    )
      counts.metadata++;
  }
  return counts;
}

function statsOf(output: Layout, valid: Counts, same: Counts): object {
  const order = (role: keyof Counts, name: string, all: number): object => ({
    [`numberOfBlocksInSameOrder${name}`]: same[role],
    [`numberOfBlocksInDiffOrder${name}`]: all - same[role],
  });
  return {
    numberOfBlocksSortedMetadata: valid.metadata,
    numberOfBlocksSortedData: valid.data,
    ...order('metadata', 'Metadata', valid.metadata > 0 ? output.metadataCopies : 0),
    ...order('data', 'Data', valid.data),
    ...(output.parityShards > 0 && {
      numberOfBlocksSortedParity: valid.parity,
      ...order('parity', 'Parity', valid.parity),
    }),
  };
}

/** Adding blocks to a file that holds another container would wreck that one. */
async function refuseOtherContainer(path: string, reference: { bytes: Uint8Array }): Promise<void> {
  if (!(await diskFiles.exists(path))) return;
  const { containers } = await withOpen(diskFiles, [path], (files) => glance(files));
  const { uid } = readHeader(reference.bytes)!;
  if (containers.length === 0 || containers.some((container) => container.uid === uid)) return;
  throw new SbxError(
    'bad-argument',
    `${printable(path)} holds another container, ${containers[0].uid}. Choose another output.`,
  );
}

export function addSort(program: Command): void {
  const command = addCommand(
    program,
    'sort <infile> [out]',
    'Put the valid blocks in order, or change the burst level. Nothing is rebuilt. OUT is INFILE.sorted by default, and may be a folder.',
    ['sbx sort blocks/0123456789AB sorted.ecsbx', 'sbx sort photos.tar.ecsbx --burst 100'],
  );
  addReference(addMultiPass(addForce(command)))
    .option('--burst <level>', "the output's burst level (default: the input's, or 12)", integer)
    .option('--dry-run', 'only count, and write nothing')
    .option('--report-blank', 'count blank blocks as failed, gaps too')
    .option('-v, --verbose', 'add the reference block to the JSON');

  perform(command, ({ task, elapsed }, flags: Flags, infile: string, out?: string) =>
    withOpen(diskFiles, [infile], async ([file]) => {
      refuseStdout(out);
      const path =
        out === undefined
          ? `${infile}.sorted`
          : isFolder(out)
            ? join(out, `${basename(infile)}.sorted`)
            : out;
      const { source, range, options, reference } = await openView(
        file,
        { ...flags, burst: undefined },
        task,
      );
      const write = async (sink?: Sink): Promise<Subject> => {
        const subject = await firstContainer(source, options);
        // A reference block outside the range is not one of the blocks to sort.
        const metadata =
          countValid(subject.container, range).metadata > 0
            ? subject.container.metadata
            : undefined;
        if (sink)
          await sort({ ...subject, container: { ...subject.container, metadata } }, sink, {
            ...task,
            newBurst: flags.burst,
          });
        return subject;
      };
      if (flags.multiPass && !flags.dryRun) await refuseOtherContainer(path, reference);
      const pieces = {
        unit: reference.bytes.length,
        isGood: (existing: Uint8Array, block: Uint8Array): boolean =>
          headerDistance(existing, block) === 0 && crcSyndrome(existing) === 0,
      };
      const { container } = await (flags.dryRun
        ? write()
        : isMultiPass(flags)
          ? withMultiPass(path, file, flags, pieces, write)
          : withCreated(diskFiles, [path], { overwrite: flags.force, inputs: [file] }, ([sink]) =>
              write(sink),
            ));

      const output = outputLayout(container, flags.burst);
      const valid = countValid(container, range);
      const { blank, spoiled } = await surveyFailures(container, range, task);
      const stats = {
        sbxVersion: container.version,
        blockSizeUsedInChecking: output.blockSize,
        numberOfBlocksProcessed: (range[1] - range[0]) / output.blockSize,
        ...statsOf(
          output,
          valid,
          await countInOrder(file, container, output, range, valid.metadata > 0),
        ),
        numberOfBlocksFailedToSort: spoiled.size + (flags.reportBlank ? blank.size : 0),
        timeElapsed: elapsed(),
      };
      const missing = hasRange(flags)
        ? spoiled.size
        : container.health.missing.without(container.layout.metadataSlotSet()).size;
      const metadataLost = sortLosesMetadata(container);
      const level = output.parityShards > 0 ? output.burst : undefined;
      return {
        json: {
          ...preamble(container, flags.verbose),
          burstErrorResistanceLevel: level,
          stats,
          missing,
        },
        lines: [
          `${flags.dryRun ? 'Would write' : 'Wrote'} ${path}: ${plural(valid.data + valid.parity, 'block')}${level === undefined ? '' : `, burst level ${level}`}`,
          missing > 0 &&
            `${plural(missing, 'block')} not found. sbx repair may rebuild what is missing.`,
          metadataLost &&
            'The metadata is damaged, and was left out. sbx repair --out keeps what is sure of it.',
        ],
        damaged: missing > 0 || metadataLost,
      };
    }),
  );
}
