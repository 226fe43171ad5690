import { type Command, Option } from 'commander';
import { formatSize, plural } from '../../core/common';
import { onDisk } from '../../core/disk';
import { rescueToFolder } from '../../core/jobs';
import { addRange, type RangeFlags, resolveRange } from '../blkar/range';
import { addCommand, addRaw, uid } from '../flags';
import { type CommonFlags, perform } from '../run';
import { withOpened } from '../sources';

/** blkar's words, and the job's. */
const BLOCK_TYPES = { any: undefined, meta: 'metadata', data: 'data' } as const;

interface Flags extends CommonFlags, RangeFlags {
  onlyPickBlock?: keyof typeof BLOCK_TYPES;
  onlyPickUid?: string;
}

export function addRescue(program: Command): void {
  const command = addCommand(
    program,
    'rescue <infile> <outdir> [logfile]',
    'Copy every valid block out of a disk image. Each container gets a file named by its UID, and blocks are added to its end. With LOGFILE, a run that is stopped goes on where it was.',
    ['sbx rescue /dev/sdb blocks/ rescue.log'],
  );
  addRange(addRaw(command), '128 bytes')
    .addOption(
      new Option('--only-pick-block <type>', 'only blocks of this type').choices(
        Object.keys(BLOCK_TYPES),
      ),
    )
    .option('--only-pick-uid <hex>', 'only blocks of this container', uid);

  perform(command, (run, flags: Flags, infile: string, folder: string, log?: string) =>
    withOpened([infile], run, async ([image]) => {
      const report = await rescueToFolder(image, onDisk(folder), {
        ...run.task,
        range: resolveRange(flags, image.size),
        only: BLOCK_TYPES[flags.onlyPickBlock ?? 'any'],
        uid: flags.onlyPickUid,
        log,
      });
      const { bytes, metadataBlocks, dataBlocks, uids, unreadable } = report;
      const stats = {
        numberOfBytesProcessed: bytes,
        numberOfBlocksProcessed: metadataBlocks + dataBlocks,
        numberOfBlocksProcessedMetadata: metadataBlocks,
        numberOfBlocksProcessedData: dataBlocks,
      };
      const skipped = unreadable.reduce((sum, [from, to]) => sum + to - from, 0);
      return {
        json: { stats, uids, unreadable },
        lines: [
          `Found ${plural(metadataBlocks + dataBlocks, 'block')} in ${formatSize(bytes)}, and added to ${plural(uids.length, 'file')} in ${folder}.`,
          skipped > 0 && `${formatSize(skipped)} could not be read.`,
          uids.length > 0 && 'sbx recover turns each into its content.',
        ],
      };
    }),
  );
}
