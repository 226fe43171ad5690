/**
 * Where a repair keeps its journal while it runs: beside the container, as `NAME.sbx-journal`, so
 * that it travels with the drive. For a device, or a folder that takes no new file, it goes into the
 * system's folder for temporary files.
 */
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { codeOf } from '../../basics/errors';
import { fitName } from '../../format/names';
import type { JournalStore } from '../files';
import { DiskFile } from './disk-file';
import { lstat } from './fs';
import { removeFile, tidyAway } from './held-files';
import { identityOf, statsAt } from './identity';
import { flushFolder } from './new-file';
import { realPath } from './paths';
import { explain, explained } from './system-errors';

const ENDING = '.sbx-journal';
const FOLDER_TAKES_NO_FILE = ['EACCES', 'EPERM', 'EROFS', 'ENOSPC', 'EDQUOT', 'EEXIST'];

export async function journalStore(path: string): Promise<JournalStore> {
  const real = realPath(path);
  const stats = statsAt(real);
  if (!stats) throw explain({ code: 'ENOENT' }, 'read', path);
  const owners = [Number(stats.uid), process.getuid?.()];
  const temporary = join(tmpdir(), identityOf(stats, real) + ENDING);
  const beside = join(dirname(real), fitName(basename(real), ENDING));
  const paths = stats.isFile() ? [beside, temporary] : [temporary];

  /** A journal is replayed into the container, so one that a stranger has put there is not taken. */
  async function existing(): Promise<string[]> {
    const found: string[] = [];
    for (const candidate of paths) {
      const its = await lstat(candidate).catch(() => undefined);
      if (its?.isFile() && owners.includes(Number(its.uid))) found.push(candidate);
    }
    return found;
  }

  return {
    // A journal that has been carried out does no harm, and the next repair removes it.
    async remove() {
      for (const found of await existing()) await tidyAway(found);
    },
    async open() {
      const [found] = await existing();
      return found === undefined ? undefined : DiskFile.open(found, 'read');
    },
    async create() {
      for (const found of await existing())
        await explained('remove', found, () => removeFile(found));
      const file = await DiskFile.create(paths[0], 0o600).catch((error: Error) => {
        if (!FOLDER_TAKES_NO_FILE.includes(codeOf(error.cause) ?? '')) throw error;
        return DiskFile.create(temporary, 0o600);
      });
      await flushFolder(dirname(file.name));
      return file;
    },
  };
}
