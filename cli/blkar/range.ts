/** blkar's byte ranges, and how it rounds them. */
import { type Command, Option } from 'commander';
import { type Range, SMALLEST_BLOCK } from '../../core/common';
import { size } from '../flags';

export interface RangeFlags {
  from?: number;
  toInc?: number;
  toExc?: number;
  forceMisalign?: boolean;
}

export function addRange(command: Command, rounding?: string): Command {
  command
    .option('--from <byte>', `start here${rounding ? `, rounded down to ${rounding}` : ''}`, size)
    .addOption(new Option('--skip-to <byte>').argParser(size).hideHelp())
    .option('--to-inc <byte>', 'stop after this byte', size)
    .addOption(
      new Option('--to-exc <byte>', 'stop before this byte').argParser(size).conflicts('toInc'),
    )
    .hook(
      'preAction',
      () => void command.setOptionValue('from', command.opts().skipTo ?? command.opts().from),
    );
  return rounding
    ? command.option('--force-misalign', 'do not round down where to start')
    : command;
}

export function hasRange({ from, toInc, toExc }: RangeFlags): boolean {
  return (from ?? toInc ?? toExc) !== undefined;
}

/** Both ends are clamped into the file, and the range is never empty unless the file is. */
export function resolveRange(
  flags: RangeFlags,
  fileSize: number,
  unit: number = SMALLEST_BLOCK,
): Range {
  const last = Math.max(fileSize - 1, 0);
  const from = Math.min(flags.from ?? 0, last);
  const start = flags.forceMisalign ? from : from - (from % unit);
  const to = flags.toInc ?? (flags.toExc ?? Infinity) - 1;
  return [start, Math.min(Math.max(to, start) + 1, fileSize)];
}

/** The whole blocks that start in the range. */
export function resolveBlocks(flags: RangeFlags, fileSize: number, blockSize: number): Range {
  const [start, end] = resolveRange(flags, fileSize, blockSize);
  const count = Math.min(
    Math.ceil((end - start) / blockSize),
    Math.floor((fileSize - start) / blockSize),
  );
  return [start, start + count * blockSize];
}
