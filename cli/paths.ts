import { statSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { sep } from 'node:path';
import { explained } from '../core/io/node/system-errors';

export const STANDARD_STREAM = '-';

export function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

/** Whether the path is a folder, or is written like one. */
export function meansFolder(path: string): boolean {
  return isFolder(path) || path.endsWith('/') || path.endsWith(sep);
}

export async function makeFolder(path: string): Promise<void> {
  await explained('create', path, () => mkdir(path, { recursive: true }));
}
