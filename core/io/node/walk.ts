/** Walks folders on disk. The calls are synchronous, since a thread would cost more than most of them. */
import {
  type BigIntStats,
  closeSync,
  constants,
  fstatSync,
  lstatSync,
  openSync,
  readdirSync,
  readlinkSync,
  readSync,
  statSync,
} from 'node:fs';
import { basename, resolve } from 'node:path';
import { SbxError } from '../../basics/errors';
import { nameFromBytes, nameToBytes } from '../../format/name-bytes';
import { checkpoint, type Task } from '../../basics/task';
import type { FolderEntry, Skipped, WalkedFile } from '../folders';
import { hasIdentity, hasOwnInode, identityOf } from './identity';
import { systemPath } from './paths';
import { system } from './system';
import { explain, explainedSync } from './system-errors';

const { O_RDONLY, O_NONBLOCK = 0, O_NOFOLLOW = 0 } = constants;
const BIG = { bigint: true } as const;

const textOf = (path: string): string => nameFromBytes(Buffer.from(path, 'latin1'));
const secondsOf = ({ mtimeMs }: BigIntStats): number => Math.floor(Number(mtimeMs) / 1000);

/** Windows has no modes. Those that Node makes up would let anyone write, and nobody enter a folder. */
function modeOf(stats: BigIntStats): number {
  const mode = Number(stats.mode) & 0o7777;
  return system.hasModes ? mode : stats.isFile() ? mode & 0o755 : 0o755;
}

/** `path` has one character for each byte. A link that has taken the file's place is not followed. */
function openWalked(path: string, isRoot: boolean): WalkedFile {
  const name = textOf(path);
  const flags = O_RDONLY | O_NONBLOCK | (isRoot ? 0 : O_NOFOLLOW);
  const fd = explainedSync('read', name, () => openSync(systemPath(name), flags));
  const stats = fstatSync(fd, BIG);
  if (!stats.isFile()) {
    closeSync(fd);
    throw new SbxError('source-changed', 'It is no longer a file.');
  }
  return {
    name,
    size: Number(stats.size),
    modified: secondsOf(stats),
    read: async (position, into) =>
      explainedSync('read', name, () => readSync(fd, into, 0, into.length, position)),
    async hasChanged() {
      const now = fstatSync(fd, BIG);
      return now.size !== stats.size || now.mtimeNs !== stats.mtimeNs;
    },
    close: async () => closeSync(fd),
  };
}

class DiskEntry implements FolderEntry {
  readonly type: FolderEntry['type'];
  readonly size: number;
  readonly mode: number;
  readonly modified: number;
  readonly target?: string;
  readonly sharedIdentity?: string;

  constructor(
    readonly name: string,
    private readonly path: string,
    stats: BigIntStats,
  ) {
    this.type = stats.isFile() ? 'file' : stats.isDirectory() ? 'folder' : 'symlink';
    this.size = stats.isFile() ? Number(stats.size) : 0;
    this.mode = modeOf(stats);
    this.modified = secondsOf(stats);
    if (stats.isSymbolicLink()) {
      const target = readlinkSync(systemPath(textOf(path)), 'latin1');
      this.target = system.hasWindowsPaths ? target.replaceAll('\\', '/') : target;
    }
    // Files that only seem to be one would all be stored with the bytes of the first.
    if (stats.isFile() && stats.nlink > 1 && hasOwnInode(stats, textOf(path)))
      this.sharedIdentity = identityOf(stats);
  }

  async open(): Promise<WalkedFile> {
    return openWalked(this.path, !this.name.includes('/'));
  }
}

/** A path that the user has named is followed if it is a link, and must exist. */
export async function* walk(
  paths: readonly string[],
  except: string | undefined,
  task: Task,
): AsyncGenerator<FolderEntry | Skipped> {
  const toBytes = (text: string): string => Buffer.from(nameToBytes(text)).toString('latin1');
  const roots = paths.map((path) => [toBytes(basename(resolve(path)) || 'root'), toBytes(path)]);
  if (new Set(roots.map(([name]) => name)).size < roots.length)
    throw new SbxError(
      'bad-argument',
      'Two of the paths end in the same name, so one tar cannot hold both.',
    );
  for (const pending = roots.reverse(); pending.length > 0; await checkpoint(task)) {
    const [name, path] = pending.pop()!;
    const [onDisk, isRoot] = [systemPath(textOf(path)), !name.includes('/')];
    try {
      const stats = isRoot ? statSync(onDisk, BIG) : lstatSync(onDisk, BIG);
      if (except && !isRoot && stats.isFile() && hasIdentity(textOf(path), stats, except)) continue;
      if (!stats.isFile() && !stats.isDirectory() && !stats.isSymbolicLink()) {
        yield { name, problem: 'It is a device, a pipe or a socket, and was left out.' };
        continue;
      }
      yield new DiskEntry(name, path, stats);
      if (!stats.isDirectory()) continue;
      for (const child of readdirSync(onDisk, 'latin1').sort().reverse())
        pending.push([`${name}/${child}`, `${path}/${child}`]);
    } catch (error) {
      if (isRoot) throw explain(error, 'read', textOf(path));
      yield { name, problem: explain(error, 'read', textOf(path)).message };
    }
  }
}
