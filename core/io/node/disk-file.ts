import { constants, futimesSync } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { requireBytes } from '../../basics/arguments';
import { SbxError } from '../../basics/errors';
import { formatSize, printable } from '../../basics/text';
import type { EditedFile, FileRef } from '../files';
import type { Permissions } from '../permissions';
import { inSectors, LARGEST_DEVICE, probeSectorSize, probeSize, type RawAccess } from './device';
import { open } from './fs';
import { flushHandle, rawAccess, setDate } from './handle';
import { isHeld } from './held-files';
import {
  type FileStats,
  identityOf,
  permissionsOf,
  roughStatsAt,
  statsAt,
  statsOfOpen,
} from './identity';
import { lockFile } from './lock';
import { absolute } from './paths';
import { system } from './system';
import { explain, explained } from './system-errors';

/** Flushing along the way lets the drive work while we do, and keeps the last flush short. */
export const FLUSH_EVERY = 16 << 20;
/** A new file that is written in stripes waits up to this for them to join, so that a drive seeks less. */
const FLUSH_STRIPES_EVERY = 128 << 20;
/** The least that a write leaves for the system to flush. */
const PAGE = 4096;

const { O_RDONLY, O_RDWR, O_CREAT, O_EXCL, O_NONBLOCK = 0 } = constants;

function stampOf(stats: FileStats): string {
  return stats.isFile() ? `${identityOf(stats)}-${stats.size}-${stats.mtimeNs}` : identityOf(stats);
}

function isDevice(stats: FileStats): boolean {
  return !stats.isFile() && !stats.isDirectory() && !stats.isFIFO() && !stats.isSocket();
}

/** A size of 0 is not believed: devices and the files of /proc give that too. */
async function measure(
  raw: RawAccess,
  stats: FileStats,
  path: string,
): Promise<{ access: RawAccess; size: number }> {
  if (stats.isDirectory()) throw explain({ code: 'EISDIR' }, 'read', path);
  if (stats.isFIFO() || stats.isSocket()) throw explain({ code: 'ESPIPE' }, 'read', path);
  if (stats.isFile() && stats.size > 0) return { access: raw, size: Number(stats.size) };
  const sectorSize = await probeSectorSize(raw.read);
  const size = await probeSize(raw.read, sectorSize);
  if (size !== undefined)
    return { access: stats.isFile() ? raw : inSectors(raw, sectorSize, size), size };
  throw new SbxError(
    'past-limit',
    `${printable(path)} has no end within ${formatSize(LARGEST_DEVICE)}.`,
  );
}

/** Opening never waits, not even for a pipe. */
function openExisting(path: string, action: 'read' | 'write'): Promise<FileHandle> {
  return open(path, (action === 'read' ? O_RDONLY : O_RDWR) | O_NONBLOCK).catch((cause) => {
    const stats = isHeld(cause) && roughStatsAt(path);
    if (!stats || !isDevice(stats)) throw cause;
    const { message } = explain(cause, action, path);
    throw new SbxError('io', `${message} ${system.driveAdvice}`, { cause });
  });
}

/** A file or a raw drive. */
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
    private readonly access: RawAccess,
    private readonly path: string,
    /** What messages call it. */
    readonly name: string,
    public size: number,
    stats: FileStats,
  ) {
    this.modified = Math.floor(Number(stats.mtimeMs) / 1000);
    this.stamp = stampOf(stats);
    this.identity = identityOf(stats, path);
    this.permissions = permissionsOf(stats);
  }

  /** Makes a file that is not there yet, with at most the permission bits of `mode`. */
  static create(path: string, mode: number, name: string = path): Promise<DiskFile> {
    return explained('write', name, async () => {
      const handle = await open(path, O_RDWR | O_CREAT | O_EXCL, mode);
      try {
        const stats = statsOfOpen(handle.fd, path);
        return new DiskFile(handle, rawAccess(handle, path), absolute(path), name, 0, stats);
      } catch (error) {
        await handle.close();
        throw error;
      }
    });
  }

  static open(path: string, mode: 'read' | 'edit'): Promise<DiskFile> {
    const action = mode === 'read' ? 'read' : 'write';
    return explained(action, path, async () => {
      const handle = await openExisting(path, action);
      let unlock: DiskFile['unlock'];
      try {
        if (mode === 'edit')
          unlock = await lockFile(identityOf(statsOfOpen(handle.fd, path), path), path);
        const stats = statsOfOpen(handle.fd, path);
        const { access, size } = await measure(rawAccess(handle, path), stats, path);
        const file = new DiskFile(handle, access, absolute(path), path, size, stats);
        file.unlock = unlock;
        return file;
      } catch (error) {
        await Promise.all([handle.close(), unlock?.()]);
        throw error;
      }
    });
  }

  read(position: number, into: Uint8Array): Promise<number> {
    return explained('read', this.name, () => this.access.read(position, into));
  }

  async write(position: number, bytes: Uint8Array): Promise<void> {
    requireBytes('The bytes', bytes);
    await explained('write', this.name, () => this.access.write(position, bytes));
    this.written += Math.max(bytes.length, PAGE);
    this.grown = Math.max(this.grown, position + bytes.length - this.size);
    const every = this.written < this.grown - FLUSH_EVERY ? FLUSH_STRIPES_EVERY : FLUSH_EVERY;
    if (this.flushing || this.written - this.flushedUpTo < every) return;
    this.flushedUpTo = this.written;
    this.flushing = flushHandle(this.handle, 'datasync')
      .catch((error) => void (this.flushFailure = error))
      .finally(() => (this.flushing = undefined));
  }

  truncate(size: number): Promise<void> {
    return explained('write', this.name, () => this.handle.truncate(size));
  }

  async setModified(seconds: number): Promise<void> {
    setDate(seconds, (date) => futimesSync(this.handle.fd, new Date(), date));
  }

  flush(): Promise<void> {
    return explained('write', this.name, async () => {
      await this.flushing;
      // The system reports a failed write-back only once.
      if (this.flushFailure) throw this.flushFailure;
      await flushHandle(this.handle, 'sync');
      const stats = statsOfOpen(this.handle.fd, this.path);
      if (stats.isFile()) [this.size, this.stamp] = [Number(stats.size), stampOf(stats)];
    });
  }

  async currentStamp(): Promise<string | undefined> {
    const rough = roughStatsAt(this.path);
    const stats = rough && stampOf(rough) === this.stamp ? rough : statsAt(this.path);
    return stats && stampOf(stats);
  }

  async close(): Promise<void> {
    await this.flushing;
    const { unlock } = this;
    this.unlock = undefined;
    await this.handle.close().finally(unlock);
  }
}
