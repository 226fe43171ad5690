import type { BigIntStats } from 'node:fs';
import {
  access,
  chmod,
  constants,
  link,
  lstat,
  open,
  realpath,
  rename,
  rm,
  stat,
} from 'node:fs/promises';
import { dirname, sep } from 'node:path';
import { codeOf, SbxError } from '../../errors';
import { printable } from '../../text';
import type { CreateOptions, NewFile } from '../files';
import type { Input } from '../source';
import { absolute, DiskFile, identityOf } from './disk-file';
import { lockFile } from './lock';
import { explain, explained } from './system-errors';

/** A link that leads nowhere counts, since writing would follow or replace it. */
export function exists(path: string): Promise<boolean> {
  return lstat(path).then(
    () => true,
    () => false,
  );
}

function alreadyExists(path: string): SbxError {
  return new SbxError('output-exists', `${printable(path)} already exists.`);
}

/** The file's stats if it exists. Throws if it is one of the inputs. */
export async function refuseInputs(
  path: string,
  inputs: readonly Input[] = [],
): Promise<BigIntStats | undefined> {
  const stats = await stat(path, { bigint: true }).catch(() => undefined);
  const input = stats && inputs.find((file) => file.identity === identityOf(stats));
  if (!input) return stats;
  const alias = input.name === path ? '' : `, ${printable(input.name)}`;
  throw new SbxError(
    'output-is-input',
    `${printable(path)} is the input itself${alias}. Choose another output.`,
  );
}

/** A hard link fails if the name is taken, which closes the race. Not every drive has them. */
async function nameExclusively(temporary: string, path: string, name: string): Promise<void> {
  try {
    await link(temporary, path);
  } catch (error) {
    if (codeOf(error) === 'EEXIST' || (await exists(path))) throw alreadyExists(name);
    await rename(temporary, path);
  }
}

/** Makes the new name durable. Windows cannot open a folder, and has no need to. */
export async function flushFolder(folder: string): Promise<void> {
  const handle = await open(folder).catch(() => undefined);
  await handle?.sync().catch(() => undefined);
  await handle?.close();
}

/** Writes under a temporary name beside `path`. `onTemporary` learns it before it exists. */
export async function createFile(
  path: string,
  { overwrite = false, inputs, isPrivate }: CreateOptions = {},
  onTemporary?: (path: string) => void,
): Promise<NewFile> {
  const replaced = await refuseInputs(path, inputs);
  if (replaced?.isDirectory()) throw explain({ code: 'EISDIR' }, 'write', path);
  if (!overwrite && (await exists(path))) throw alreadyExists(path);
  if (replaced && !replaced.isFile()) {
    throw new SbxError(
      'bad-argument',
      `${printable(path)} is a device or a pipe, and is never replaced.`,
    );
  }
  if (replaced) await explained('write', path, () => access(path, constants.W_OK));
  const target = replaced ? await realpath(path) : absolute(path);
  const temporary = `${dirname(target)}${sep}.sbx-${Math.random().toString(36).slice(2)}.partial`;
  const identity = replaced && identityOf(replaced);
  const unlock = identity === undefined ? undefined : await lockFile(identity, path);
  onTemporary?.(temporary);
  const file = await DiskFile.open(temporary, isPrivate ? 'private' : 'new', path).catch(
    async (error) => {
      await unlock?.();
      throw error;
    },
  );
  if (replaced && !isPrivate)
    await chmod(temporary, Number(replaced.mode) & 0o777).catch(() => undefined);
  let stored: Promise<void> | undefined;
  let ended = false;

  async function discard(): Promise<void> {
    if (ended) return;
    ended = true;
    await file.close().catch(() => undefined);
    await rm(temporary, { force: true }).finally(unlock);
  }

  async function commit(otherPath?: string): Promise<void> {
    if (ended)
      throw new SbxError('wrong-state', `${printable(path)} was committed or discarded already.`);
    await (stored ??= file.flush().then(() => file.close()));
    if (overwrite && !otherPath) await rename(temporary, target);
    else await nameExclusively(temporary, otherPath ?? target, otherPath ?? path);
    await discard();
    await flushFolder(dirname(otherPath ?? target));
  }

  return {
    identity,
    write: (position, bytes) => file.write(position, bytes),
    truncate: (size) => file.truncate(size),
    flush: () => file.flush(),
    async readBack() {
      await file.flush();
      return { name: path, size: file.size, read: file.read.bind(file) };
    },
    discard,
    commit: (otherPath) => explained('write', otherPath ?? path, () => commit(otherPath)),
  };
}
