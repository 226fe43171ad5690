import type { Files } from '../files';
import { DiskFile } from './disk-file';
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
  };
}

export const diskFiles: Files = createDiskFiles();
