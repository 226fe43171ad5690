/**
 * Which names a folder takes is up to its drive: on Linux too, FAT and many shares refuse a colon,
 * drop a last dot, or take `A` for `a`. So names are tried out, in a folder of their own.
 */
import { sep } from 'node:path';
import { isForbiddenOnWindows } from '../../format/names';
import type { NameRules } from '../folders';
import { mkdir, open, readdir, rm } from './fs';
import { patiently } from './held-files';
import { exists } from './new-file';
import { system } from './system';
import { temporaryIn } from './temporaries';

/** Undefined if the folder takes nothing. */
async function inTrial<T>(
  folder: string,
  use: (trial: string) => Promise<T>,
): Promise<T | undefined> {
  const trial = temporaryIn(folder);
  try {
    await mkdir(trial, 0o700);
    return await use(trial);
  } catch {
    return undefined;
  } finally {
    await patiently(() => rm(trial, { recursive: true })).catch(() => undefined);
  }
}

async function create(trial: string, name: string): Promise<boolean> {
  // Node can make names there that Windows itself cannot open or delete.
  if (system.hasWindowsPaths && isForbiddenOnWindows(name)) return false;
  const file = await open(trial + sep + name, 'wx').catch(() => undefined);
  await file?.close();
  return file !== undefined;
}

async function keeps(trial: string, name: string): Promise<boolean> {
  return (await create(trial, name)) && (await readdir(trial)).includes(name);
}

/** Whether a file in the folder can have just this name. */
export async function allowsName(folder: string, name: string): Promise<boolean> {
  return (await inTrial(folder, (trial) => keeps(trial, name))) ?? false;
}

/** Of a folder that takes no file at all, it assumes the strictest. */
export async function nameRulesIn(folder: string): Promise<NameRules> {
  const rules = await inTrial(folder, async (trial) => {
    const confuses = async (name: string, other: string): Promise<boolean> =>
      (await create(trial, name)) && exists(trial + sep + other);
    return {
      forbidsAsWindows: !(await keeps(trial, '<>:"|?*\\.')),
      takesAnyBytes: await keeps(trial, '\udcff'),
      countsBytes: !(await keeps(trial, '語'.repeat(100))),
      ignoresCase: await confuses('a', 'A'),
      ignoresForm: await confuses('\u00e9', 'e\u0301'),
    };
  });
  return (
    rules ?? {
      forbidsAsWindows: true,
      takesAnyBytes: false,
      countsBytes: true,
      ignoresCase: true,
      ignoresForm: true,
    }
  );
}
