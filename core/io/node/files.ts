import { access, constants, readdir, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import type { Files } from '../files';
import { DiskFile, identityOf } from './disk-file';
import { createFile, exists } from './new-file';
import { openPileFolder } from './pile-folder';

/** `onTemporary` lets an overseer clean up after a thread that dies while it writes. */
export function createDiskFiles(onTemporary?: (path: string) => void): Files {
  return {
    open: (path) => DiskFile.open(path, 'read'),
    edit: (path) => DiskFile.open(path, 'edit'),
    create: (path, options) => createFile(path, options, onTemporary),
    piles: openPileFolder,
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
}

export const diskFiles: Files = createDiskFiles();
