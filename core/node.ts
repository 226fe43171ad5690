/** `seqbox-inspector/node`: files on disk as Sources and Sinks. */
import type { EditedFile, NewFile, OpenFile } from './io/files';
import { diskFiles } from './io/node/files';

export type { EditedFile, NewFile, OpenFile };

/** A file or a block device, read-only. */
export const openFile: (path: string) => Promise<OpenFile> = diskFiles.open;
/** For `repair` and `update`. It keeps other writing operations away until it is closed. */
export const editFile: (path: string) => Promise<EditedFile> = diskFiles.edit;
/** The file gets its name on `commit`. It refuses to be one of `inputs`, by any path or link. */
export const createFile: (
  path: string,
  options?: { overwrite?: boolean; inputs?: readonly OpenFile[] },
) => Promise<NewFile> = diskFiles.create;
