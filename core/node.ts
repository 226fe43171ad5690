/** `seqbox-inspector/node`: files on disk as Sources and Sinks. */
import { requireKind } from './errors';
import type { EditedFile, NewFile, OpenFile } from './io/files';
import { diskFiles } from './io/node/files';

export type { EditedFile, NewFile, OpenFile };

/** A file or a block device, read-only. */
export async function openFile(path: string): Promise<OpenFile> {
  requireKind('The path', path, 'string');
  return diskFiles.open(path);
}

/** For `repair` and `update`. It keeps other writing operations away until it is closed. */
export async function editFile(path: string): Promise<EditedFile> {
  requireKind('The path', path, 'string');
  return diskFiles.edit(path);
}

/** The file gets its name on `commit`. An operation that fails discards it. */
export async function createFile(
  path: string,
  options: { overwrite?: boolean } = {},
): Promise<NewFile> {
  requireKind('The path', path, 'string');
  return diskFiles.create(path, { overwrite: options?.overwrite === true });
}
