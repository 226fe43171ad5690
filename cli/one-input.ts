/**
 * For blkar's commands of the form `INFILE [OUT]`. A shell expands `*.jpg` to paths that were all
 * meant as inputs, so the advice to replace the second one with -f would destroy it.
 */
import type { Command } from 'commander';
import { codeOf, SbxError } from '../core/common';
import { isFolder } from './paths';
import { type CommonFlags, KnownFailure, perform, type Result, type Run } from './run';

/** Like `perform`. `forSeveral` is a sentence on what to do with several inputs. */
export function performOnOne<Flags extends CommonFlags>(
  command: Command,
  forSeveral: string,
  work: (run: Run, flags: Flags, infile: string, out?: string) => Promise<Result>,
): void {
  const hint = `${command.name()} takes one input, and the second path is its output. ${forSeveral}`;
  perform(
    command.allowExcessArguments(),
    async (run, flags: Flags, infile: string, out?: string) => {
      if (command.args.length > 2) throw new SbxError('bad-argument', `Too many paths: ${hint}`);
      try {
        return await work(run, flags, infile, out);
      } catch (error) {
        if (codeOf(error) !== 'output-exists' || out === undefined || isFolder(out)) throw error;
        const known = error instanceof KnownFailure ? error.known : {};
        throw new KnownFailure(error as SbxError, {
          ...known,
          hint: `It was left as it is: ${hint}`,
        });
      }
    },
  );
}
