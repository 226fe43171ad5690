import { sep } from 'node:path';
import { mkdir, open, readdir, rm } from './fs';
import { temporaryIn } from './new-file';

/**
 * Whether a file in the folder can have just this name. That is up to the drive: on Linux too, FAT
 * and many shares refuse a colon, or drop a last dot. So it is tried out, in a folder of its own.
 */
export async function allowsName(folder: string, name: string): Promise<boolean> {
  // Node can make names there that Windows itself cannot open or delete.
  if (process.platform === 'win32') return false;
  const trial = temporaryIn(folder);
  const path = trial + sep + name;
  try {
    await mkdir(trial, 0o700);
    await (await open(path, 'wx')).close();
    return (await readdir(trial)).includes(name);
  } catch {
    return false;
  } finally {
    await rm(trial, { recursive: true }).catch(() => undefined);
  }
}
