import { constants } from 'node:fs';
import { dirname } from 'node:path';
import { codeOf, SbxError } from '../../basics/errors';
import { printable } from '../../basics/text';
import { alreadyExists, type CreateOptions, isTheInput, type NewFile } from '../files';
import { allowedMode } from '../permissions';
import type { Input } from '../source';
import { SparseWriter } from '../sparse';
import { DiskFile } from './disk-file';
import { access, chmod, lstat, open, stat } from './fs';
import { moveExclusively, moveFile, tidyAway } from './held-files';
import { type FileStats, hasIdentity, identityOf, statsAt } from './identity';
import { lockFile } from './lock';
import { absolute, realPath } from './paths';
import { system } from './system';
import { explain, explained } from './system-errors';
import { tellOfLeftoversIn, temporaryIn } from './temporaries';

const SET_GROUP_ID = 0o2000n;

/** A link that leads nowhere counts, since writing would follow or replace it. */
export function exists(path: string): Promise<boolean> {
  return lstat(path).then(
    () => true,
    () => false,
  );
}

/** The file's stats if it exists. Throws if it is one of the inputs. */
export function refuseInputs(path: string, inputs: readonly Input[] = []): FileStats | undefined {
  const stats = statsAt(path);
  const input = stats && inputs.find(({ identity }) => hasIdentity(path, stats, identity));
  if (!input) return stats;
  throw isTheInput(path, input.name);
}

/** Makes the new name durable. Windows cannot flush a folder, and has no need to. */
export async function flushFolder(folder: string): Promise<void> {
  const handle = await open(folder).catch(() => undefined);
  await handle?.sync().catch(() => undefined);
  await handle?.close();
}

/** The permission bits that a file in the folder may have, if it is made from these inputs. */
export async function allowedModeIn(folder: string, inputs: readonly Input[]): Promise<number> {
  const stats = await stat(folder).catch(() => undefined);
  const takesFoldersGroup = system.inheritsGroup || (stats && stats.mode & SET_GROUP_ID);
  const group = takesFoldersGroup ? stats && Number(stats.gid) : process.getegid?.();
  return allowedMode(
    inputs.flatMap(({ permissions }) => permissions ?? []),
    group,
  );
}

/** Where a new file goes: a link is kept, and what it leads to is replaced. */
async function placeOf(path: string): Promise<string> {
  const stats = await lstat(path).catch(() => undefined);
  return stats?.isSymbolicLink() ? realPath(path) : absolute(path);
}

/** Writes under a temporary name beside `path`. `onTemporary` learns it before it exists. */
export async function createFile(
  path: string,
  { overwrite = false, inputs = [], isPrivate, onNotice }: CreateOptions = {},
  onTemporary?: (path: string) => void,
): Promise<NewFile> {
  const replaced = refuseInputs(path, inputs);
  if (replaced?.isDirectory()) throw explain({ code: 'EISDIR' }, 'write', path);
  if (!overwrite && (await exists(path))) throw alreadyExists(path);
  if (replaced && !replaced.isFile()) {
    throw new SbxError(
      'bad-argument',
      `${printable(path)} is a device or a pipe, and is never replaced.`,
    );
  }
  if (replaced) await explained('write', path, () => access(path, constants.W_OK));
  const target = await placeOf(path);
  await tellOfLeftoversIn(dirname(target), { onNotice });
  const temporary = temporaryIn(dirname(target));
  const allowed = isPrivate ? 0o600 : await allowedModeIn(dirname(target), inputs);
  const mode = allowed & (replaced ? Number(replaced.mode) : 0o666);
  const identity = replaced && identityOf(replaced, path);
  const unlock = identity
    ? await explained('write', path, () => lockFile(identity, path))
    : undefined;
  onTemporary?.(temporary);
  const file = await DiskFile.create(temporary, mode, path).catch(async (error) => {
    await unlock?.();
    throw error;
  });
  // The umask has no say in the mode of a file that replaces another.
  if (replaced) await chmod(temporary, mode).catch(() => undefined);
  const writer = new SparseWriter(file);
  let modified: number | undefined;
  let stored: Promise<void> | undefined;
  let ended = false;

  async function flush(): Promise<void> {
    await writer.finish();
    if (modified !== undefined) await file.setModified(modified);
    await file.flush();
  }

  async function discard(): Promise<void> {
    if (ended) return;
    ended = true;
    await file.close().catch(() => undefined);
    await tidyAway(temporary).finally(unlock);
  }

  async function commit(otherPath?: string): Promise<void> {
    if (ended)
      throw new SbxError('wrong-state', `${printable(path)} was committed or discarded already.`);
    await (stored ??= flush().then(() => file.close()));
    const move = overwrite && !otherPath ? moveFile : moveExclusively;
    await move(temporary, otherPath ?? target).catch((error: unknown) => {
      throw codeOf(error) === 'EEXIST' ? alreadyExists(otherPath ?? path) : error;
    });
    await discard();
    await flushFolder(dirname(otherPath ?? target));
  }

  return {
    identity,
    write: (position, bytes) => writer.write(position, bytes),
    truncate: (size) => writer.truncate(size),
    setModified: async (seconds) => void (modified = seconds),
    flush,
    async readBack() {
      await flush();
      return { name: path, size: file.size, read: file.read.bind(file) };
    },
    discard,
    commit: (otherPath) => explained('write', otherPath ?? path, () => commit(otherPath)),
  };
}
