import type { FileRef, Source } from '../core/common';
import { onDisk } from '../core/disk';
import { withOpenSources } from '../core/jobs';
import type { Run } from './run';

/**
 * Opens what a command is to look for blocks in: of evidence, the disk inside. `named` is all the
 * paths that were given, where they are opened one by one.
 */
export function withOpened<T>(
  operands: readonly (string | Source)[],
  run: Run,
  use: (sources: Source[]) => Promise<T>,
  named?: readonly FileRef[],
): Promise<T> {
  const operandOf = (each: string | Source): Source | FileRef =>
    typeof each === 'string' ? onDisk(each) : each;
  const options = { ...run.opening, named };
  return withOpenSources(operands.map(operandOf), options, (sources) => {
    run.noteSources(sources);
    return use(sources);
  });
}
