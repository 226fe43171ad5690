import { type Command, Option } from 'commander';
import { SbxError } from '../../core/common';
import { hasRange } from '../blkar/range';
import { addReference, namesReference } from '../blkar/reference';
import { type CheckFlags, checkOne } from '../check/one';
import { checkSeveral } from '../check/several';
import { addCommand, addKnownBurst, addQuiet } from '../flags';
import { isFolder } from '../paths';
import { perform } from '../run';
import { withOpened } from '../sources';

/** With --quiet there is no other line to say which file a wildcard stood for. */
function naming(path: string, error: unknown): unknown {
  return error instanceof SbxError && ['not-a-container', 'wrong-state'].includes(error.code)
    ? new SbxError(error.code, `${path}: ${error.message}`)
    : error;
}

export function addCheck(program: Command): void {
  const command = addCommand(
    program,
    'check <infile...>',
    "Check every block's CRC. Several files are checked one by one, or together if they are shards. A folder stands for every .sbx and .ecsbx file below it.",
    [
      'sbx check photos.tar.ecsbx --hash',
      'sbx check /mnt/*/photos.tar.*-of-12.ecsbx',
      'sbx check --quiet --hash /backup',
    ],
  );
  const ranges = ['from', 'skipTo', 'toInc', 'toExc'];
  addReference(addKnownBurst(addQuiet(command)))
    .addOption(
      new Option('--hash', 'check the content against the stored hash too').conflicts(ranges),
    )
    .addOption(new Option('--hash-only', 'report only on the hash').conflicts([...ranges, 'hash']))
    .option('--report-blank', 'count blank blocks as failed, gaps too')
    .option('--no-meta', 'take the first valid block of any kind as the reference')
    .option('-v, --verbose', 'add the reference block and the failed blocks to the JSON');

  perform(command, (run, flags: CheckFlags, paths: string[]) => {
    if (paths.length === 1 && !isFolder(paths[0]))
      return withOpened(paths, run, ([file]) => checkOne(run, flags, file)).catch(
        (error: unknown) => {
          throw flags.quiet && !flags.json ? naming(paths[0], error) : error;
        },
      );
    if (hasRange(flags) || namesReference(flags))
      throw new SbxError('bad-argument', 'A range can only be taken from one file.');
    return checkSeveral(run, paths, Boolean(flags.hash || flags.hashOnly));
  });
}
