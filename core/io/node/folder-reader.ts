import { sep } from 'node:path';
import { codeOf } from '../../basics/errors';
import type { Listed } from '../files';
import { lstat, readdir } from './fs';
import { roughStatsAt } from './identity';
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

/** See `Files.list`. */
export async function listFolder(folder: string): Promise<Listed[] | undefined> {
  if (!roughStatsAt(folder)?.isDirectory()) return undefined;
  return explained('read', folder, async () => {
    const entries: Listed[] = [];
    for (const name of (await readdir(folder)).sort()) {
      const path = child(folder, name);
      entries.push({ name, path, isFolder: await isRealFolder(path) });
    }
    return entries;
  });
}
