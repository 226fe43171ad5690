import { constants } from 'node:fs';
import { tmpdir } from 'node:os';
import type { Scratch } from '../files';
import { DiskFile } from './disk-file';
import { access } from './fs';
import { removeFile } from './held-files';
import { system } from './system';
import { explain } from './system-errors';
import { temporaryIn } from './temporaries';

async function scratchFolder(): Promise<string> {
  const folder = system.folderForLargeFiles;
  if (!folder || process.env[system.temporaryVariable]) return tmpdir();
  return access(folder, constants.W_OK).then(() => folder, tmpdir);
}

/** The file is private, and has no name. */
export async function createScratch(name: string): Promise<Scratch> {
  const folder = await scratchFolder();
  const path = temporaryIn(folder);
  const shownAs = `the blocks of ${name} in ${folder} (${system.temporaryVariable} sets the folder)`;
  const file = await DiskFile.create(path, 0o600, shownAs);
  try {
    // An open file outlives its name, so not even a kill leaves it behind.
    await removeFile(path);
    return file;
  } catch (error) {
    await file.close();
    throw explain(error, 'write', shownAs);
  }
}
