/** blkar's flags for an output that each run adds to. */
import { type Command, Option } from 'commander';
import type { FoundBlock, MultiPass } from '../../core/common';

export interface MultiPassFlags {
  multiPass?: boolean;
  multiPassNoSkip?: boolean;
}

export function addMultiPass(command: Command): Command {
  return command
    .option('--multi-pass', 'add to the output, keeping what is good in it')
    .addOption(
      new Option('--multi-pass-no-skip', 'add to the output, writing over what is there').conflicts(
        'multiPass',
      ),
    );
}

/** Undefined if neither flag is given. */
export function multiPassOptions(
  flags: MultiPassFlags,
  reference: FoundBlock,
): MultiPass | undefined {
  if (!flags.multiPass && !flags.multiPassNoSkip) return undefined;
  return { keepGood: flags.multiPass === true, blockSize: reference.bytes.length };
}
