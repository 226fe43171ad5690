/** Paths as the system needs them. Ours may carry bytes that are not UTF-8 (see `format/name-bytes.ts`). */
import { realpathSync } from 'node:fs';
import { isAbsolute, resolve, sep, toNamespacedPath } from 'node:path';
import { carriesBytes, nameFromBytes, nameToBytes } from '../../format/name-bytes';
import { system } from './system';
import { attempt } from './system-errors';

/** Such as `\\.\PhysicalDrive1`, `\\.\E:` or `\\?\Volume{…}`. */
export function isWindowsDrive(path: string): boolean {
  return system.hasWindowsPaths && /^[\\/]{2}[.?][\\/][^\\/]+$/.test(path);
}

/** The path as any call of `node:fs` needs it. */
export function systemPath(path: string): string | Buffer {
  // Node 20 adds a backslash to the text of a drive's path, but leaves bytes alone.
  if (isWindowsDrive(path)) return Buffer.from(path.replaceAll('/', '\\'));
  return carriesBytes(path) ? Buffer.from(nameToBytes(toNamespacedPath(path))) : path;
}

/** Still good after a change of folder. POSIX follows a link before `..`, so that is not shortened. */
export function absolute(path: string): string {
  if (system.hasWindowsPaths) return isWindowsDrive(path) ? path : resolve(path);
  return isAbsolute(path) ? path : `${process.cwd()}${sep}${path}`;
}

/**
 * Absolute, and without links. Some virtual drives cannot say that, so Node then follows the links
 * one by one. On Windows a mapped drive may turn into its share, which VS Code may refuse to touch.
 */
export function realPath(path: string): string {
  if (isWindowsDrive(path)) return path;
  const real =
    attempt(() => realpathSync.native(systemPath(path), 'buffer')) ??
    attempt(() => realpathSync(systemPath(path), 'buffer'));
  return real ? nameFromBytes(real) : absolute(path);
}
