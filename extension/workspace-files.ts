import { FilePermission, type FileStat, FileType, Uri, workspace } from 'vscode';
import {
  alreadyExists,
  codeOf,
  formatSize,
  messageOf,
  SbxError,
  spareName,
  tellOfLeftovers,
  temporaryName,
} from '../core/common';
import type { WorkspaceFiles } from './host-api';

export function statOf(uri: Uri): Promise<FileStat | undefined> {
  return Promise.resolve(workspace.fs.stat(uri)).catch(() => undefined);
}

/** Differs once the file has been written to. Undefined if it is gone. */
export async function stampOf(uri: Uri): Promise<string | undefined> {
  const stat = await statOf(uri);
  return stat && stampFrom(stat);
}

function stampFrom({ size, mtime }: FileStat): string {
  return `${size}-${mtime}`;
}

export function nameOf({ path }: Uri): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

export function folderOf(uri: Uri): Uri {
  return Uri.joinPath(uri, '..');
}

export function beside(uri: Uri, name: string): Uri {
  return Uri.joinPath(folderOf(uri), name);
}

export async function discard(uri: Uri): Promise<void> {
  await workspace.fs.delete(uri).then(undefined, () => undefined);
}

async function writeBeside(uri: Uri, name: string, bytes: Uint8Array): Promise<Uri> {
  const temporary = beside(uri, name);
  try {
    await workspace.fs.writeFile(temporary, bytes);
    return temporary;
  } catch (error) {
    await discard(temporary);
    throw error;
  }
}

const locked = new Set<string>();

/** `held` gets the locks that one worker takes, so that its death can release them. */
export function workspaceFiles(held: Set<string>): WorkspaceFiles {
  return {
    async stat(path) {
      const uri = Uri.parse(path);
      const stat = await statOf(uri);
      if (!stat) return undefined;
      const writable =
        workspace.fs.isWritableFileSystem(uri.scheme) !== false &&
        !((stat.permissions ?? 0) & FilePermission.Readonly);
      return {
        size: stat.size,
        modified: Math.floor(stat.mtime / 1000),
        stamp: stampFrom(stat),
        writable,
      };
    },
    read: async (path) => new Uint8Array(await workspace.fs.readFile(Uri.parse(path))),
    stage: async ({ path, bytes }) =>
      (await writeBeside(Uri.parse(path), temporaryName(), bytes)).toString(),
    discard: (staged) => discard(Uri.parse(staged)),
    async commit({ staged, path, overwrite }) {
      const [temporary, uri] = [Uri.parse(staged), Uri.parse(path)];
      try {
        // The file system checks the name as it gives it.
        await workspace.fs.rename(temporary, uri, { overwrite });
      } catch (error) {
        // A rename that got as far as removing the old file leaves the only copy here.
        if (!overwrite || (await statOf(uri))) await discard(temporary);
        throw codeOf(error) === 'FileExists' ? alreadyExists(nameOf(uri)) : error;
      }
    },
    async rewrite({ path, bytes }) {
      const uri = Uri.parse(path);
      const spare = await writeBeside(uri, spareName(nameOf(uri)), bytes);
      try {
        await workspace.fs.writeFile(uri, bytes);
      } catch (error) {
        throw new SbxError(
          'io',
          `Writing ${nameOf(uri)} failed: ${messageOf(error)}. Its new bytes are whole in ${nameOf(spare)}, beside it.`,
        );
      }
      await discard(spare);
    },
    async list(path) {
      const folder = Uri.parse(path);
      if (!(((await statOf(folder))?.type ?? 0) & FileType.Directory)) return undefined;
      const entries = await workspace.fs.readDirectory(folder).then(undefined, (error: unknown) => {
        throw new SbxError('io', messageOf(error));
      });
      return entries.map(([name, type]) => ({
        name,
        path: Uri.joinPath(folder, name).toString(),
        isFolder: type === FileType.Directory,
      }));
    },
    async neighbours(path) {
      const uri = Uri.parse(path);
      const entries = await workspace.fs.readDirectory(folderOf(uri));
      // Each one is read whole here, so only likely ones are offered.
      const likely = entries.filter(
        ([name, type]) => type & FileType.File && name !== nameOf(uri) && /sbx$/i.test(name),
      );
      return likely.map(([name]) => beside(uri, name).toString()).sort();
    },
    tellOfLeftovers(path, task) {
      const folder = folderOf(Uri.parse(path));
      const view = {
        path: folder.path,
        names: async () => (await workspace.fs.readDirectory(folder)).map(([name]) => name),
        async sizeOf(name: string) {
          const { type, size } = await workspace.fs.stat(Uri.joinPath(folder, name));
          return type & FileType.Directory ? 'a folder' : formatSize(size);
        },
        // No run but this window's own can be asked.
        isAlive: async () => false,
      };
      return tellOfLeftovers(view, task);
    },
    lock(path) {
      if (locked.has(path))
        throw new SbxError(
          'busy',
          'Another operation is writing this file. Try again when it has finished.',
        );
      locked.add(path);
      held.add(path);
    },
    unlock(path) {
      locked.delete(path);
      held.delete(path);
    },
  };
}
