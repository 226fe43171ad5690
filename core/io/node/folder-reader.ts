import { sep } from 'node:path';
import { codeOf } from '../../basics/errors';
import type { FolderReader } from '../find-containers';
import { lstat, readdir } from './fs';
import { explained } from './system-errors';

/** Joining would shorten `link/..`, which leads elsewhere. */
function child(folder: string, name: string): string {
  return folder.endsWith('/') || folder.endsWith(sep) ? folder + name : folder + sep + name;
}

async function isRealFolder(path: string): Promise<boolean> {
  try {
    return (await lstat(path)).isDirectory();
  } catch (error) {
    // A file that has gone since the listing must not hide the others.
    if (codeOf(error) === 'ENOENT') return false;
    throw error;
  }
}

/** Lists folders on disk, in order of name. */
export const diskFolderReader: FolderReader<string> = {
  child,
  list: (folder) =>
    explained('read', folder, async () => {
      const entries = [];
      for (const name of (await readdir(folder)).sort())
        entries.push({ name, isFolder: await isRealFolder(child(folder, name)) });
      return entries;
    }),
};
