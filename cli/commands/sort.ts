import type { Command } from 'commander';
import { type FoundBlock, plural, printable, SbxError, withOpen } from '../../core/common';
import { diskFiles } from '../../core/disk';
import { surveyStart } from '../../core/inspection';
import { outputLayout, sort, sortLosesMetadata, sortMore } from '../../core/jobs';
import { preamble } from '../blkar/json';
import { addMultiPass, type MultiPassFlags, multiPassOptions } from '../blkar/multi-pass';
import { hasRange } from '../blkar/range';
import { addReference, firstContainer, openView, type ReferenceFlags } from '../blkar/reference';
import { countInOrder, sortStats } from '../blkar/sort-stats';
import { countValid, surveyFailures } from '../blkar/tally';
import { addCommand, addForce, integer } from '../flags';
import { performOnOne } from '../one-input';
import { outputPath } from '../paths';
import type { CommonFlags } from '../run';
import { withOpened } from '../sources';

interface Flags extends CommonFlags, ReferenceFlags, MultiPassFlags {
  dryRun?: boolean;
  reportBlank?: boolean;
}

/** Adding blocks to a file that holds another container would wreck that one. */
async function refuseOtherContainer(path: string, { uid }: FoundBlock): Promise<void> {
  if (!(await diskFiles.exists(path))) return;
  const { containers } = await withOpen(diskFiles, [path], (files) => surveyStart(files));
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

  const forSeveral = 'Sort several containers one by one.';
  performOnOne(command, forSeveral, (run, flags: Flags, infile, out) =>
    withOpened([infile], run, async ([file]) => {
      const { task, elapsed } = run;
      const path = outputPath(infile, out, '.sorted');
      // Here --burst is the level of the output.
      const ofInput = { ...flags, burst: undefined };
      const { source, range, options, reference } = await openView(file, ofInput, task);
      const subject = await firstContainer(source, options);
      const { container } = subject;
      const valid = countValid(container, range);
      let sortReport: { missing: number } | undefined;
      if (!flags.dryRun) {
        // A reference block outside the range is not one of the blocks to sort.
        const metadata = valid.metadata > 0 ? container.metadata : undefined;
        const inRange = { ...subject, container: { ...container, metadata } };
        const sorted = run.output(path);
        const multiPass = multiPassOptions(flags, reference);
        const sortOptions = { ...task, newBurst: flags.burst };
        if (flags.multiPass) await refuseOtherContainer(path, reference);
        sortReport = await (multiPass
          ? sortMore(inRange, sorted, { ...sortOptions, ...multiPass })
          : sort(inRange, sorted, sortOptions));
      }

      const output = outputLayout(container, flags.burst);
      const { blank, spoiled } = await surveyFailures(container, range, task);
      const inOrder = await countInOrder(container, output, range, valid.metadata > 0);
      const stats = {
        sbxVersion: container.version,
        blockSizeUsedInChecking: output.blockSize,
        numberOfBlocksProcessed: (range[1] - range[0]) / output.blockSize,
        ...sortStats(output, valid, inOrder),
        numberOfBlocksFailedToSort: spoiled.size + (flags.reportBlank ? blank.size : 0),
        timeElapsed: elapsed(),
      };
      const missing = hasRange(flags)
        ? spoiled.size
        : (sortReport?.missing ??
          container.health.missing.without(container.layout.metadataSlotSet()).size);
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
