import { type BigIntStats, constants, readSync, writeSync } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { isAbsolute, resolve, sep } from 'node:path';
import { requireBytes } from '../../arguments';
import { codeOf, SbxError } from '../../errors';
import { formatSize, printable } from '../../text';
import type { EditedFile, FileRef } from '../files';
import type { Permissions } from '../permissions';
import { open, stat } from './fs';
import { lockFile } from './lock';
import { explain, explained } from './system-errors';

/** Below this, handing a call to another thread costs more than making it. */
const SMALL_IO = 128 << 10;
/** Flushing along the way lets the drive work while we do, and keeps the last flush short. */
export const FLUSH_EVERY = 16 << 20;
/** A new file that is written in stripes waits up to this for them to join, so that a drive seeks less. */
const FLUSH_STRIPES_EVERY = 128 << 20;
/** The least that a write leaves for the system to flush. */
const PAGE = 4096;
const SECTOR = 512;
const LARGEST_DEVICE = 2 ** 50;

const { O_RDONLY, O_RDWR, O_CREAT, O_EXCL, O_NONBLOCK = 0 } = constants;

/** Still good after a change of folder. POSIX follows a link before `..`, so that is not shortened. */
export function absolute(path: string): string {
  if (process.platform === 'win32') return resolve(path);
  return isAbsolute(path) ? path : `${process.cwd()}${sep}${path}`;
}

export function identityOf({ dev, ino }: BigIntStats): string {
  return `${dev}-${ino}`;
}

export function permissionsOf({ mode, gid }: BigIntStats): Permissions {
  return { mode: Number(mode) & 0o777, group: Number(gid) };
}

function stampOf(stats: BigIntStats): string {
  return stats.isFile() ? `${identityOf(stats)}-${stats.size}-${stats.mtimeNs}` : identityOf(stats);
}

/** A device's stat size is 0, so its end is found by reading. */
export async function probeSize(
  read: (position: number, into: Uint8Array) => Promise<number>,
): Promise<number | undefined> {
  const sector = new Uint8Array(SECTOR);
  // A sector that fails to read is still a sector.
  const bytesAt = (index: number): Promise<number> =>
    read(index * SECTOR, sector).catch((error) => (codeOf(error) === 'EIO' ? SECTOR : 0));
  let beyond = 1;
  while ((await bytesAt(beyond - 1)) === SECTOR) {
    if ((beyond *= 2) * SECTOR > LARGEST_DEVICE) return undefined;
  }
  let [full, short] = [Math.floor(beyond / 2), beyond - 1];
  while (full < short) {
    const middle = Math.floor((full + short) / 2);
    if ((await bytesAt(middle)) === SECTOR) full = middle + 1;
    else short = middle;
  }
  return full * SECTOR + (await bytesAt(full));
}

async function sizeOf(handle: FileHandle, stats: BigIntStats, path: string): Promise<number> {
  if (stats.isDirectory()) throw explain({ code: 'EISDIR' }, 'read', path);
  if (stats.isFIFO() || stats.isSocket()) throw explain({ code: 'ESPIPE' }, 'read', path);
  if (stats.size > 0) return Number(stats.size);
  const size = await probeSize(
    async (position, into) => (await handle.read(into, 0, into.length, position)).bytesRead,
  );
  if (size !== undefined) return size;
  throw new SbxError(
    'past-limit',
    `${printable(path)} has no end within ${formatSize(LARGEST_DEVICE)}.`,
  );
}

/** A file or a block device. */
export class DiskFile implements EditedFile {
  readonly modified: number;
  readonly identity: string;
  readonly permissions: Permissions;
  stamp: string;
  ref?: FileRef;
  private written = 0;
  /** How far past its first size the writes have reached. */
  private grown = 0;
  private flushedUpTo = 0;
  private flushing?: Promise<void>;
  private flushFailure?: unknown;
  private unlock?: () => Promise<void>;

  private constructor(
    private readonly handle: FileHandle,
    private readonly path: string,
    /** What messages call it. */
    readonly name: string,
    public size: number,
    stats: BigIntStats,
  ) {
    this.modified = Math.floor(Number(stats.mtimeMs) / 1000);
    this.stamp = stampOf(stats);
    this.identity = identityOf(stats);
    this.permissions = permissionsOf(stats);
  }

  /** Makes a file that is not there yet, with at most the permission bits of `mode`. */
  static create(path: string, mode: number, name: string = path): Promise<DiskFile> {
    return explained('write', name, async () => {
      const handle = await open(path, O_RDWR | O_CREAT | O_EXCL, mode);
      try {
        return new DiskFile(handle, absolute(path), name, 0, await handle.stat({ bigint: true }));
      } catch (error) {
        await handle.close();
        throw error;
      }
    });
  }

  /** Opening never waits, not even for a pipe. */
  static open(path: string, mode: 'read' | 'edit'): Promise<DiskFile> {
    return explained(mode === 'read' ? 'read' : 'write', path, async () => {
      const handle = await open(path, (mode === 'read' ? O_RDONLY : O_RDWR) | O_NONBLOCK);
      let unlock: DiskFile['unlock'];
      try {
        if (mode === 'edit')
          unlock = await lockFile(identityOf(await handle.stat({ bigint: true })), path);
        const stats = await handle.stat({ bigint: true });
        const size = await sizeOf(handle, stats, path);
        const file = new DiskFile(handle, absolute(path), path, size, stats);
        file.unlock = unlock;
        return file;
      } catch (error) {
        await Promise.all([handle.close(), unlock?.()]);
        throw error;
      }
    });
  }

  async read(position: number, into: Uint8Array): Promise<number> {
    try {
      if (into.length < SMALL_IO) return readSync(this.handle.fd, into, 0, into.length, position);
      return (await this.handle.read(into, 0, into.length, position)).bytesRead;
    } catch (error) {
      throw explain(error, 'read', this.name);
    }
  }

  async write(position: number, bytes: Uint8Array): Promise<void> {
    requireBytes('The bytes', bytes);
    try {
      for (let done = 0; done < bytes.length;) {
        const left = bytes.length - done;
        done +=
          left < SMALL_IO
            ? writeSync(this.handle.fd, bytes, done, left, position + done)
            : (await this.handle.write(bytes, done, left, position + done)).bytesWritten;
      }
    } catch (error) {
      throw explain(error, 'write', this.name);
    }
    this.written += Math.max(bytes.length, PAGE);
    this.grown = Math.max(this.grown, position + bytes.length - this.size);
    const every = this.written < this.grown - FLUSH_EVERY ? FLUSH_STRIPES_EVERY : FLUSH_EVERY;
    if (this.flushing || this.written - this.flushedUpTo < every) return;
    this.flushedUpTo = this.written;
    this.flushing = this.handle
      .datasync()
      .catch((error) => void (this.flushFailure = error))
      .finally(() => (this.flushing = undefined));
  }

  truncate(size: number): Promise<void> {
    return explained('write', this.name, () => this.handle.truncate(size));
  }

  /** The bytes matter more than their date, so a time that the drive does not take is passed over. */
  async setModified(seconds: number): Promise<void> {
    // Node takes a negative number for now, so a time before 1970 has to be a Date.
    const time = new Date(seconds * 1000);
    if (Number.isNaN(time.getTime())) return;
    await this.handle.utimes(new Date(), time).catch(() => undefined);
  }

  flush(): Promise<void> {
    return explained('write', this.name, async () => {
      await this.flushing;
      // The system reports a failed write-back only once.
      if (this.flushFailure) throw this.flushFailure;
      await this.handle.sync();
      const stats = await this.handle.stat({ bigint: true });
      if (stats.isFile()) [this.size, this.stamp] = [Number(stats.size), stampOf(stats)];
    });
  }

  currentStamp(): Promise<string | undefined> {
    return stat(this.path).then(stampOf, () => undefined);
  }

  async close(): Promise<void> {
    await this.flushing;
    await this.handle.close();
    await this.unlock?.();
    this.unlock = undefined;
  }
}
