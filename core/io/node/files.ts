import { access, constants, mkdir, readdir, realpath, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import type { Files } from '../files';
import { DiskFile, identityOf } from './disk-file';
import { diskFolders } from './folders';
import { journalStore } from './journal-store';
import { explained } from './system-errors';
import { createFile, exists } from './new-file';
import { openAppendFolder } from './append-folder';

async function canonicalPath(path: string): Promise<string> {
  const real = await realpath(path)
    .catch(async () => join(await realpath(dirname(path)), basename(path)))
    .catch(() => resolve(path));
  return process.platform === 'linux' ? real : real.toLowerCase();
}

/** `onTemporary` lets an overseer clean up after a thread that dies while it writes. */
export function createDiskFiles(onTemporary?: (path: string) => void): Files {
  const openAs = async (path: string, mode: 'read' | 'edit'): Promise<DiskFile> =>
    Object.assign(await DiskFile.open(path, mode), { ref: { files, path } });
  const files: Files = {
    open: (path) => openAs(path, 'read'),
    edit: (path) => openAs(path, 'edit'),
    folders: diskFolders,
    journalStore,
    canonicalPath,
    makeFolder: (path) =>
      explained('create', path, async () => void (await mkdir(path, { recursive: true }))),
    childPath: (folder, name) => join(folder, name),
    create: (path, options) => createFile(path, options, onTemporary),
    appendFolder: openAppendFolder,
    exists,
    identify: (path) => stat(path, { bigint: true }).then(identityOf, () => undefined),
    // Root may write anything, but a file marked read-only was meant to stay as it is.
    isWritable: (path) =>
      Promise.all([stat(path), access(path, constants.W_OK)]).then(
        ([{ mode }]) => (mode & 0o222) !== 0,
        () => false,
      ),
    async neighbours(path) {
      const entries = await readdir(dirname(path), { withFileTypes: true });
      const others = entries.filter(
        (entry) => (entry.isFile() || entry.isSymbolicLink()) && entry.name !== basename(path),
      );
      return others.map(({ name }) => join(dirname(path), name)).sort();
    },
  };
  return files;
}

export const diskFiles: Files = createDiskFiles();
