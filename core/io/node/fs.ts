/**
 * The calls of `node:fs/promises` that we use, for paths that may carry bytes which are not UTF-8
 * (see `format/name-bytes.ts`). Node itself would turn each such byte into U+FFFD.
 */
import type { BigIntStats } from 'node:fs';
import * as fs from 'node:fs/promises';
import { nameFromBytes } from '../../format/name-bytes';
import { systemPath } from './paths';

function onPath<Rest extends unknown[], Result>(
  call: (path: string | Buffer, ...rest: Rest) => Result,
): (path: string, ...rest: Rest) => Result {
  return (path, ...rest) => call(systemPath(path), ...rest);
}

export const access = onPath(fs.access);
export const chmod = onPath(fs.chmod);
export const mkdir = onPath(fs.mkdir);
export const open = onPath(fs.open);
export const rm = onPath(fs.rm);

export function stat(path: string): Promise<BigIntStats> {
  return fs.stat(systemPath(path), { bigint: true });
}

export function lstat(path: string): Promise<BigIntStats> {
  return fs.lstat(systemPath(path), { bigint: true });
}

export async function readdir(folder: string): Promise<string[]> {
  return (await fs.readdir(systemPath(folder), 'buffer')).map(nameFromBytes);
}
