/** Files that only VS Code can reach. It reads and writes them whole, so they live in memory. */
import {
  alreadyExists,
  type EditedFile,
  type Files,
  formatSize,
  isTheInput,
  isYetToList,
  type OpenFile,
  printable,
  SbxError,
} from '../../core/common';
import { MemoryFile } from '../../core/inspection';
import type { HostApi } from '../host-api';
import type { Peer } from '../rpc';

const WHOLE_FILE_LIMIT = 256 << 20;

function requireWithinLimit(path: string, size: number): void {
  if (size <= WHOLE_FILE_LIMIT) return;
  throw new SbxError(
    'past-limit',
    `${printable(path)} is too large: a file that is not on a local or remote disk is held in memory, up to ${formatSize(WHOLE_FILE_LIMIT)}.`,
  );
}

export function virtualFiles(host: Peer<HostApi>): Files {
  const exists = async (path: string): Promise<boolean> =>
    (await host.call('stat', path)) !== undefined;

  function sinkOn(file: MemoryFile, onChange?: () => void): Pick<EditedFile, 'write' | 'truncate'> {
    const grow = (size: number): void => {
      requireWithinLimit(file.name, size);
      onChange?.();
    };
    return {
      async write(position, bytes) {
        grow(position + bytes.length);
        await file.write(position, bytes);
      },
      async truncate(size) {
        grow(size);
        await file.truncate(size);
      },
    };
  }

  async function load(path: string): Promise<{ opened: OpenFile; file: MemoryFile }> {
    const stat = await host.call('stat', path);
    if (!stat) throw new SbxError('io', `Cannot read ${printable(path)}: there is no such file.`);
    requireWithinLimit(path, stat.size);
    const file = new MemoryFile(await host.call('read', path), path);
    const currentStamp = async (): Promise<string | undefined> =>
      (await host.call('stat', path))?.stamp;
    return {
      file,
      opened: {
        name: path,
        identity: path,
        ref: { files, path },
        size: file.size,
        modified: stat.modified,
        stamp: stat.stamp,
        read: file.read.bind(file),
        currentStamp,
        close: async () => undefined,
      },
    };
  }

  const files: Files = {
    exists,
    journalStore: async () => undefined,
    canonicalPath: async (path) => path,
    // The only folders that reach this have been chosen in a dialog.
    makeFolder: async () => undefined,
    childPath: (folder, name) => `${folder.replace(/\/$/, '')}/${encodeURIComponent(name)}`,
    // What lies behind a URI is not known, so only names that suit any system are used.
    allowsName: async () => false,
    // Case is ignored, as some drives do.
    identify: async (path) => ((await exists(path)) ? path.toLowerCase() : undefined),
    open: async (path) => (await load(path)).opened,
    isWritable: async (path) => (await host.call('stat', path))?.writable ?? false,
    changedAt: async () => undefined,
    list: (path) => host.call('list', path),
    neighbours: (path) => host.call('neighbours', path),
    namesBeside: async (path) =>
      (await files.neighbours(path)).map((uri) => decodeURIComponent(uri.replace(/^.*\//, ''))),
    pathBeside: (path, name) => files.childPath(path.replace(/[^/]*$/, ''), name),
    appendFolder: () =>
      Promise.reject(
        new SbxError('bad-argument', 'Rescue needs a folder on a disk. Recover works anywhere.'),
      ),

    async scratch(name) {
      const file = new MemoryFile(undefined, `What is kept of ${name}`);
      const { write } = sinkOn(file);
      return { name, write, read: file.read.bind(file), close: async () => undefined };
    },

    async edit(path) {
      await host.call('lock', path);
      const close = (): Promise<void> => host.call('unlock', path);
      const { opened, file } = await load(path).catch((error: unknown) =>
        close().then(() => Promise.reject(error)),
      );
      let dirty = false;
      async function flush(): Promise<void> {
        if (dirty) await host.call('rewrite', { path, bytes: file.bytes.slice() });
        dirty = false;
      }
      return {
        ...opened,
        ...sinkOn(file, () => (dirty = true)),
        get size() {
          return file.size;
        },
        flush,
        close,
      };
    },

    async create(path, { overwrite = false, inputs = [], onNotice } = {}) {
      if (inputs.some(({ identity }) => identity === path)) throw isTheInput(path);
      if (!overwrite && (await exists(path))) throw alreadyExists(path);
      if (isYetToList(path.replace(/[^/]*$/, ''), { onNotice }))
        await host.call('tellOfLeftovers', path, { onNotice });
      const file = new MemoryFile(undefined, path);
      let staged: string | undefined;
      async function discard(): Promise<void> {
        if (staged) await host.call('discard', staged);
        staged = undefined;
      }
      const stage = async (): Promise<string> =>
        (staged ??= await host.call('stage', { path, bytes: file.bytes.slice() }));
      return {
        ...sinkOn(file),
        discard,
        readBack: async () => file,
        flush: async () => void (await stage()),
        async commit(otherPath) {
          const request = {
            staged: await stage(),
            path: otherPath ?? path,
            overwrite: overwrite && !otherPath,
          };
          staged = undefined;
          await host.call('commit', request);
        },
      };
    },
  };
  return files;
}
