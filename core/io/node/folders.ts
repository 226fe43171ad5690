import { sep } from 'node:path';
import { codeOf } from '../../basics/errors';
import type { Listed } from '../files';
import type { Folders } from '../folders';
import { lstat, mkdir, readdir } from './fs';
import { roughStatsAt } from './identity';
import { nameRulesIn } from './name-probe';
import { DiskOutputFolder } from './output-folder';
import { explained } from './system-errors';
import { tellOfLeftoversIn } from './temporaries';
import { walk } from './walk';

function isFolder(path: string): boolean {
  return roughStatsAt(path)?.isDirectory() ?? false;
}

/** On Windows, even a recursive `mkdir` fails for the root of a drive. */
export async function makeFolder(path: string): Promise<void> {
  if (!isFolder(path)) await explained('create', path, () => mkdir(path, { recursive: true }));
}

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
  if (!isFolder(folder)) return undefined;
  return explained('read', folder, async () => {
    const entries: Listed[] = [];
    for (const name of (await readdir(folder)).sort()) {
      const path = child(folder, name);
      entries.push({ name, path, isFolder: await isRealFolder(path) });
    }
    return entries;
  });
}

export function diskFolders(onTemporary?: (path: string) => void): Folders {
  return {
    walk,
    async openOutput(path, options) {
      await makeFolder(path);
      await tellOfLeftoversIn(path, options);
      return new DiskOutputFolder(path, options, await nameRulesIn(path), onTemporary);
    },
  };
}
