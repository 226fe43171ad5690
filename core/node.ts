/** `seqbox-inspector/node`: files on disk as Sources and Sinks. */
import * as v from 'valibot';
import { requireValid } from './basics/arguments';
import type { EditedFile, FileRef, NewFile, OpenFile } from './io/files';
import { diskFiles } from './io/node/files';

export type { EditedFile, NewFile, OpenFile };

/** A file for a job to open or create, and to close or commit when it is done. */
export function onDisk(path: string, options: { overwrite?: boolean } = {}): FileRef {
  requireValid('The path', v.string(), path);
  return { files: diskFiles, path, overwrite: options?.overwrite === true };
}

/** A file or a block device, read-only. */
export async function openFile(path: string): Promise<OpenFile> {
  requireValid('The path', v.string(), path);
  return diskFiles.open(path);
}

/** For `repair` and `update`. It keeps other writing operations away until it is closed. */
export async function editFile(path: string): Promise<EditedFile> {
  requireValid('The path', v.string(), path);
  return diskFiles.edit(path);
}

/** The file gets its name on `commit`. An operation that fails discards it. */
export async function createFile(
  path: string,
  options: { overwrite?: boolean } = {},
): Promise<NewFile> {
  requireValid('The path', v.string(), path);
  return diskFiles.create(path, { overwrite: options?.overwrite === true });
}
