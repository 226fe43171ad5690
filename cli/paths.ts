import { type BigIntStats, fstatSync, statSync } from 'node:fs';
import { basename, join, sep } from 'node:path';
import { printable, SbxError } from '../core/common';
import { identityOf, leadsTo, systemPath } from '../core/disk';

export const STANDARD_STREAM = '-';

export function refuseStdout(container?: string): void {
  if (container !== STANDARD_STREAM) return;
  throw new SbxError(
    'bad-argument',
    'A container is not written in order, so it cannot go to stdout. Use ./- for a file named -.',
  );
}

/** Of a path or an open file. Undefined if the system does not tell. */
export function statsOf(file: string | number): BigIntStats | undefined {
  const options = { bigint: true } as const;
  try {
    return typeof file === 'number'
      ? fstatSync(file, options)
      : statSync(systemPath(file), options);
  } catch {
    return undefined;
  }
}

export function isFolder(path: string): boolean {
  return statsOf(path)?.isDirectory() ?? false;
}

/** Whether the path is a folder, or is written like one. */
export function meansFolder(path: string): boolean {
  return isFolder(path) || path.endsWith('/') || path.endsWith(sep);
}

/** OUT as blkar takes it: a file, or else INFILE's name with an ending, beside it or in the folder OUT. */
export function outputPath(infile: string, out: string | undefined, ending: string): string {
  refuseStdout(out);
  if (out === undefined) return infile + ending;
  return isFolder(out) ? join(out, basename(infile) + ending) : out;
}

/** The file or drive that the shell has tied to a standard stream, if it has. */
export function redirectedTo(stream: 'stdin' | 'stdout'): BigIntStats | undefined {
  const stats = statsOf(stream === 'stdin' ? 0 : 1);
  return stats?.isFile() || stats?.isBlockDevice() ? stats : undefined;
}

/** Throws if the shell has tied stdin to one of these outputs, or stdout to one of these inputs. */
export function refuseRedirected(stream: 'stdin' | 'stdout', paths: string[]): void {
  const stats = redirectedTo(stream);
  if (!stats) return;
  const same = paths.find((path) => {
    if (path !== STANDARD_STREAM) return leadsTo(path, stats);
    const stdin = redirectedTo('stdin');
    return stdin && identityOf(stdin) === identityOf(stats) && stdin.size === stats.size;
  });
  if (same !== undefined)
    throw new SbxError(
      'output-is-input',
      `${same === STANDARD_STREAM ? 'stdin' : printable(same)} is ${stream} too, so the output is the input itself. Choose another output.`,
    );
}
