/**
 * Replacing and removing files that something else has open. Windows, and a share that it serves,
 * cannot rename over an open file, though that file can be renamed itself. And scanners there hold
 * each new file for a moment, in which it can be neither renamed nor removed.
 */
import {
  closeSync,
  linkSync,
  lstatSync,
  openSync,
  renameSync,
  type Stats,
  unlinkSync,
} from 'node:fs';
import { basename, dirname, sep } from 'node:path';
import { codeOf, SbxError } from '../../basics/errors';
import { printable } from '../../basics/text';
import { spareName } from '../temporaries';
import { systemPath } from './paths';
import { system } from './system';

const HELD = ['EPERM', 'EACCES', 'EBUSY'];
/** About two and a half seconds in all. */
const WAITS_MS = [10, 20, 40, 80, 160, 320, 640, 1280];

export function isHeld(error: unknown): boolean {
  return HELD.includes(codeOf(error) ?? '');
}

/** Tries again for a while if the file may be held. */
export async function patiently<T>(work: () => T | Promise<T>): Promise<T> {
  for (let attempt = 0; ; attempt++) {
    try {
      return await work();
    } catch (error) {
      if (!system.holdsFiles || !isHeld(error) || attempt === WAITS_MS.length) throw error;
      await new Promise((resolve) => setTimeout(resolve, WAITS_MS[attempt]));
    }
  }
}

/** It need not be there. */
export function removeFile(path: string): Promise<void> {
  return patiently(() => unlinkSync(systemPath(path))).catch((error: unknown) => {
    if (codeOf(error) !== 'ENOENT') throw error;
  });
}

/** For a file of our own that is no longer needed. No work fails because one is left behind. */
export function tidyAway(path: string): Promise<void> {
  return removeFile(path).catch(() => undefined);
}

function rename(from: string, to: string): void {
  renameSync(systemPath(from), systemPath(to));
}

/** Takes the name with an empty file, which fails if there is one, and renames over that. */
async function moveOverPlaceholder(from: string, to: string): Promise<void> {
  const found = (): Stats | undefined => lstatSync(systemPath(to), { throwIfNoEntry: false });
  // Windows would follow a link that leads nowhere, and has another code for a folder.
  if (found()) throw { code: 'EEXIST' };
  closeSync(openSync(systemPath(to), 'wx', 0o600));
  try {
    await patiently(() => {
      if (found()?.size) throw { code: 'EEXIST' };
      rename(from, to);
    });
  } catch (error) {
    if (found()?.size === 0) await tidyAway(to);
    throw error;
  }
}

/**
 * Renames a file, or fails with EEXIST if the name is taken. The system checks the name as it gives
 * it, which `rename` cannot do but `link` can. Not every drive has hard links.
 */
export async function moveExclusively(from: string, to: string): Promise<void> {
  // To remove one name of a read-only file, Node on Windows makes it writable under all of them.
  if (!system.hasModes && !(lstatSync(systemPath(from)).mode & 0o200))
    return moveOverPlaceholder(from, to);
  try {
    linkSync(systemPath(from), systemPath(to));
  } catch (error) {
    if (codeOf(error) === 'EEXIST') throw error;
    return moveOverPlaceholder(from, to);
  }
  await tidyAway(from);
}

/** For a moment nothing has the name. A kill just then leaves the old file as `NAME.….replaced`. */
async function replaceInTwoSteps(from: string, to: string): Promise<void> {
  const aside = dirname(to) + sep + spareName(basename(to));
  rename(to, aside);
  try {
    rename(from, to);
  } catch (error) {
    await patiently(() => rename(aside, to)).catch((cause: unknown) => {
      const message = `Cannot replace ${printable(to)}. The old file is now ${printable(aside)}.`;
      throw new SbxError('io', message, { cause });
    });
    throw error;
  }
  await tidyAway(aside);
}

/** Renames a file, over any that has the name. If it fails, that one is still there. */
export function moveFile(from: string, to: string): Promise<void> {
  return patiently(async () => {
    try {
      rename(from, to);
    } catch (error) {
      const replaced = isHeld(error) && lstatSync(systemPath(to), { throwIfNoEntry: false });
      if (!replaced) throw error;
      if (replaced.isDirectory()) throw { code: 'EISDIR' };
      await replaceInTwoSteps(from, to);
    }
  });
}
