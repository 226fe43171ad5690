import { type BigIntStats, fstatSync, statSync } from 'node:fs';
import { sep } from 'node:path';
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

export function isFolder(path: string): boolean {
  return attempt(() => statSync(systemPath(path)).isDirectory()) ?? false;
}

/** Whether the path is a folder, or is written like one. */
export function meansFolder(path: string): boolean {
  return isFolder(path) || path.endsWith('/') || path.endsWith(sep);
}

function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/** The file or drive that the shell has tied to a standard stream, if it has. */
export function redirectedTo(stream: 'stdin' | 'stdout'): BigIntStats | undefined {
  const stats = attempt(() => fstatSync(stream === 'stdin' ? 0 : 1, { bigint: true }));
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
