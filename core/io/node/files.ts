import { constants } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import type { Files } from '../files';
import { DiskFile, identityOf } from './disk-file';
import { diskFolders } from './folders';
import { access, mkdir, readdir, realpath, stat } from './fs';
import { journalStore } from './journal-store';
import { allowsName } from './name-probe';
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
    allowsName,
    exists,
    identify: (path) => stat(path).then(identityOf, () => undefined),
    // Root may write anything, but a file marked read-only was meant to stay as it is.
    isWritable: (path) =>
      Promise.all([stat(path), access(path, constants.W_OK)]).then(
        ([{ mode }]) => (mode & 0o222n) !== 0n,
        () => false,
      ),
    namesBeside: (path) => readdir(dirname(path)),
    // Joining would shorten `link/..`, which leads elsewhere.
    pathBeside: (path, name) => path.slice(0, path.length - basename(path).length) + name,
    async neighbours(path) {
      const names = (await readdir(dirname(path))).filter((name) => name !== basename(path));
      const paths = names.map((name) => join(dirname(path), name)).sort();
      const stats = await Promise.all(paths.map((other) => stat(other).catch(() => undefined)));
      return paths.filter((_, i) => stats[i]?.isFile() || stats[i]?.isBlockDevice());
    },
  };
  return files;
}

export const diskFiles: Files = createDiskFiles();
