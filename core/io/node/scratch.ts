import { constants } from 'node:fs';
import { tmpdir } from 'node:os';
import type { Scratch } from '../files';
import { DiskFile } from './disk-file';
import { access, rm } from './fs';
import { temporaryIn } from './new-file';

/** Unlike /tmp, this is on a disk on every usual system, and not in memory. */
const FOR_LARGE_FILES = '/var/tmp';

async function scratchFolder(): Promise<string> {
  if (process.env.TMPDIR || process.platform === 'win32') return tmpdir();
  return access(FOR_LARGE_FILES, constants.W_OK).then(() => FOR_LARGE_FILES, tmpdir);
}

/** The file is private, and has no name. */
export async function createScratch(name: string): Promise<Scratch> {
  const folder = await scratchFolder();
  const path = temporaryIn(folder);
  const shownAs = `the blocks of ${name} in ${folder} (TMPDIR sets the folder)`;
  const file = await DiskFile.create(path, 0o600, shownAs);
  try {
    // An open file outlives its name, so not even a kill leaves it behind.
    await rm(path);
    return file;
  } catch (error) {
    await file.close();
    throw error;
  }
}
