import type { Folders } from '../folders';
import { mkdir } from './fs';
import { roughStatsAt } from './identity';
import { nameRulesIn } from './name-probe';
import { allowedModeIn } from './new-file';
import { DiskOutputFolder } from './output-folder';
import { explained } from './system-errors';
import { tellOfLeftoversIn } from './temporaries';
import { walk } from './walk';

async function isFolder(path: string): Promise<boolean> {
  return roughStatsAt(path)?.isDirectory() ?? false;
}

/** On Windows, even a recursive `mkdir` fails for the root of a drive. */
export async function makeFolder(path: string): Promise<void> {
  if (!(await isFolder(path)))
    await explained('create', path, () => mkdir(path, { recursive: true }));
}

export function diskFolders(onTemporary?: (path: string) => void): Folders {
  return {
    walk,
    isFolder,
    async openOutput(path, options) {
      await makeFolder(path);
      await tellOfLeftoversIn(path, options);
      const mode = 0o666 & (await allowedModeIn(path, options.inputs));
      return new DiskOutputFolder(path, options, mode, await nameRulesIn(path), onTemporary);
    },
  };
}
