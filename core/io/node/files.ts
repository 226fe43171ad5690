import { constants } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { foldName, isForbiddenOnWindows } from '../../format/names';
import type { Files } from '../files';
import { openAppendFolder } from './append-folder';
import { DiskFile } from './disk-file';
import { diskFolders, listFolder, makeFolder } from './folders';
import { access, readdir, stat } from './fs';
import { identityAt, roughStatsAt } from './identity';
import { journalStore } from './journal-store';
import { allowsName, nameRulesIn } from './name-probe';
import { createFile, exists } from './new-file';
import { isWindowsDrive, realPath } from './paths';
import { createScratch } from './scratch';
import { system } from './system';

async function canonicalPath(path: string): Promise<string> {
  const real = realPath(path);
  const [folder, name] = [dirname(real), basename(real)];
  const key = foldName(name) === name ? name : foldName(name, await nameRulesIn(folder));
  return `${identityAt(folder) ?? resolve(folder)}/${key}`;
}

function pathBeside(path: string, name: string): string | undefined {
  // On Windows, `D:x` is on another drive, `a:x` within another file, and beside a drive are only drives.
  if (isWindowsDrive(path) || (system.hasWindowsPaths && isForbiddenOnWindows(name)))
    return undefined;
  // Joining would shorten `link/..`, which leads elsewhere.
  return path.slice(0, path.length - basename(path).length) + name;
}

/** Root may write anything, but a file marked read-only was meant to stay as it is. */
async function isWritable(path: string): Promise<boolean> {
  if (isWindowsDrive(path)) return true;
  return access(path, constants.W_OK).then(
    () => ((roughStatsAt(path)?.mode ?? 0n) & 0o222n) !== 0n,
    () => false,
  );
}

/** `onTemporary` lets an overseer clean up after a thread that dies while it writes. */
export function createDiskFiles(onTemporary?: (path: string) => void): Files {
  const openAs = async (path: string, mode: 'read' | 'edit'): Promise<DiskFile> =>
    Object.assign(await DiskFile.open(path, mode), { ref: { files, path } });
  const files: Files = {
    open: (path) => openAs(path, 'read'),
    edit: (path) => openAs(path, 'edit'),
    folders: diskFolders(onTemporary),
    journalStore,
    canonicalPath,
    makeFolder,
    childPath: (folder, name) => join(folder, name),
    create: (path, options) => createFile(path, options, onTemporary),
    scratch: createScratch,
    appendFolder: openAppendFolder,
    allowsName,
    exists,
    identify: async (path) => identityAt(path),
    isWritable,
    changedAt: async (path) => (await stat(path).catch(() => undefined))?.ctimeNs.toString(),
    list: listFolder,
    namesBeside: (path) => readdir(dirname(path)),
    pathBeside,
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
