/**
 * Where a repair keeps its journal while it runs: beside the container, as `NAME.sbx-journal`, so
 * that it travels with the drive. For a device, or a folder that takes no new file, it goes into the
 * system's folder for temporary files.
 */
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { codeOf } from '../../errors';
import { fitName } from '../../format/names';
import type { JournalStore } from '../files';
import { DiskFile, identityOf } from './disk-file';
import { lstat, realpath, rm, stat } from './fs';
import { flushFolder } from './new-file';
import { explained } from './system-errors';

const ENDING = '.sbx-journal';
const FOLDER_TAKES_NO_FILE = ['EACCES', 'EPERM', 'EROFS', 'ENOSPC', 'EDQUOT', 'EEXIST'];

export async function journalStore(path: string): Promise<JournalStore> {
  const real = await explained('read', path, () => realpath(path));
  const stats = await explained('read', path, () => stat(real));
  const temporary = join(tmpdir(), identityOf(stats) + ENDING);
  const beside = join(dirname(real), fitName(basename(real), ENDING));
  const paths = stats.isFile() ? [beside, temporary] : [temporary];

  /** A journal is replayed into the container, so one that a stranger has put there is not taken. */
  async function existing(): Promise<string[]> {
    const owners = [Number(stats.uid), process.getuid?.()];
    const found: string[] = [];
    for (const candidate of paths) {
      const its = await lstat(candidate).catch(() => undefined);
      if (its?.isFile() && owners.includes(Number(its.uid))) found.push(candidate);
    }
    return found;
  }

  async function remove(): Promise<void> {
    for (const found of await existing()) await explained('remove', found, () => rm(found));
  }

  return {
    remove,
    async open() {
      const [found] = await existing();
      return found === undefined ? undefined : DiskFile.open(found, 'read');
    },
    async create() {
      await remove();
      const file = await DiskFile.create(paths[0], 0o600).catch((error: Error) => {
        if (!FOLDER_TAKES_NO_FILE.includes(codeOf(error.cause) ?? '')) throw error;
        return DiskFile.create(temporary, 0o600);
      });
      await flushFolder(dirname(file.name));
      return file;
    },
  };
}
