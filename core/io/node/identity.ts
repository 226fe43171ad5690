/**
 * Which file a path leads to. The guard against writing over an input rests on this, so two paths to
 * one file must never get two identities.
 *
 * As a rule that is the device and the inode number. Both are taken from an open file, since libuv
 * 1.49 and 1.50 give another device for a path on Windows 11. Where a drive gives all its files one
 * number, the real path stands in.
 */
import { type BigIntStats, closeSync, constants, fstatSync, openSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { foldName } from '../../format/names';
import type { Permissions } from '../permissions';
import { isWindowsDrive, realPath, systemPath } from './paths';
import { attempt } from './system-errors';

export type FileStats = Pick<
  BigIntStats,
  | 'dev'
  | 'ino'
  | 'mode'
  | 'nlink'
  | 'uid'
  | 'gid'
  | 'size'
  | 'mtimeMs'
  | 'mtimeNs'
  | 'isFile'
  | 'isDirectory'
  | 'isFIFO'
  | 'isSocket'
>;

const BIG = { bigint: true } as const;
const { O_RDONLY, O_NONBLOCK = 0 } = constants;
/** What drives give for "none". Node shows all ones as -1. */
const NO_INODE = [0n, -1n, 2n ** 32n - 1n, 2n ** 64n - 1n];
const BY_INODE = /^-?\d+--?\d+$/;

/** Windows answers no `stat` of a raw drive. */
function windowsDriveStats(): FileStats {
  const [no, mtimeMs] = [(): boolean => false, BigInt(Date.now())];
  return {
    ...{ dev: 0n, ino: 0n, mode: 0o600n, nlink: 1n, uid: 0n, gid: 0n, size: 0n },
    ...{ mtimeMs, mtimeNs: mtimeMs * 1_000_000n },
    ...{ isFile: no, isDirectory: no, isFIFO: no, isSocket: no },
  };
}

export function statsOfOpen(fd: number, path: string): FileStats {
  return isWindowsDrive(path) ? windowsDriveStats() : fstatSync(fd, BIG);
}

/** Quicker than `statsAt`, but its device may not be that of the open file. */
export function roughStatsAt(path: string): FileStats | undefined {
  return isWindowsDrive(path)
    ? windowsDriveStats()
    : attempt(() => statSync(systemPath(path), BIG));
}

/** The stats that the file would have if it were opened. Undefined if there is none. */
export function statsAt(path: string): FileStats | undefined {
  const stats = roughStatsAt(path);
  // Opening a pipe or a device can have effects.
  if (!stats?.isFile()) return stats;
  const fd = attempt(() => openSync(systemPath(path), O_RDONLY | O_NONBLOCK));
  if (fd === undefined) return stats;
  const ofOpen = attempt(() => fstatSync(fd, BIG));
  closeSync(fd);
  return ofOpen ?? stats;
}

/** Whether its inode number tells the file from others. One that its folder has too does not. */
export function hasOwnInode({ ino }: FileStats, path: string): boolean {
  return !NO_INODE.includes(ino) && ino !== roughStatsAt(dirname(realPath(path)))?.ino;
}

/** Short, and fit for a file's name. Without a path, as for stdin, there is only the inode to go by. */
export function identityOf(stats: FileStats, path?: string): string {
  if (path === undefined || hasOwnInode(stats, path)) return `${stats.dev}-${stats.ino}`;
  // Hard links share no path.
  const isLinked = stats.isFile() && stats.nlink > 1;
  const key = isLinked ? `${stats.size}-${stats.mtimeNs}` : foldName(realPath(path));
  const hash = process.getBuiltinModule('node:crypto').createHash('sha256');
  return `x${hash.update(key).digest('hex').slice(0, 32)}`;
}

export function identityAt(path: string): string | undefined {
  const stats = statsAt(path);
  return stats && identityOf(stats, path);
}

/**
 * Whether the file has the identity, or may be the one that it was taken from without a path.
 * `rough` is what any kind of `stat` gave for it, and settles most cases without a further call.
 */
export function hasIdentity(path: string, rough: FileStats, identity?: string): boolean {
  if (identity === undefined) return false;
  if (BY_INODE.test(identity) && !identity.endsWith(`-${rough.ino}`)) return false;
  const stats = statsAt(path);
  return stats !== undefined && [identityOf(stats), identityOf(stats, path)].includes(identity);
}

/** Whether the path leads to a file that is open without one, such as stdout. */
export function leadsTo(path: string, open: FileStats): boolean {
  const stats = statsAt(path);
  if (!stats || identityOf(stats) !== identityOf(open)) return false;
  return hasOwnInode(stats, path) || stats.size === open.size;
}

export function permissionsOf({ mode, gid }: FileStats): Permissions {
  return { mode: Number(mode) & 0o777, group: Number(gid) };
}
