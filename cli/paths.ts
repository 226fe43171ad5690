import { fstatSync, realpathSync, statSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { SbxError } from '../core/errors';
import { identityOf } from '../core/io/node/disk-file';
import { explained } from '../core/io/node/system-errors';
import { printable } from '../core/text';

export const STANDARD_STREAM = '-';

export function refuseStdout(container?: string): void {
  if (container !== STANDARD_STREAM) return;
  throw new SbxError(
    'bad-argument',
    'A container is not written in order, so it cannot go to stdout. Use ./- for a file named -.',
  );
}

export function isFolder(path: string): boolean {
  return attempt(() => statSync(path).isDirectory()) ?? false;
}

/** Whether the path is a folder, or is written like one. */
export function meansFolder(path: string): boolean {
  return isFolder(path) || path.endsWith('/') || path.endsWith(sep);
}

export async function makeFolder(path: string): Promise<void> {
  await explained('create', path, () => mkdir(path, { recursive: true }));
}

function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/** Throws if two outputs are one file, by any path or link. */
export function requireDistinct(paths: string[]): void {
  const places = paths.map((path) => {
    const place =
      attempt(() => realpathSync(path)) ??
      attempt(() => join(realpathSync(dirname(path)), basename(path))) ??
      resolve(path);
    return process.platform === 'linux' ? place : place.toLowerCase();
  });
  const twice = paths.find((_, i) => places.indexOf(places[i]) < i);
  if (twice !== undefined)
    throw new SbxError(
      'bad-argument',
      `Two outputs are the same file, ${printable(twice)}. Each needs its own.`,
    );
}

/** Throws if the shell has tied stdin to one of these outputs, or stdout to one of these inputs. */
export function refuseRedirected(stream: 'stdin' | 'stdout', paths: string[]): void {
  const stats = attempt(() => fstatSync(stream === 'stdin' ? 0 : 1, { bigint: true }));
  if (!stats?.isFile() && !stats?.isBlockDevice()) return;
  const same = paths.find(
    (path) => attempt(() => identityOf(statSync(path, { bigint: true }))) === identityOf(stats),
  );
  if (same !== undefined)
    throw new SbxError(
      'output-is-input',
      `${printable(same)} is ${stream} too, so the output is the input itself. Choose another output.`,
    );
}
