/** A file that is being extracted. The calls are synchronous, since a thread would cost more than most of them. */
import {
  chmodSync,
  closeSync,
  fsyncSync,
  ftruncateSync,
  futimesSync,
  lstatSync,
  openSync,
  writeSync,
} from 'node:fs';
import type { Attributes, Fill } from '../folders';
import { SparseWriter } from '../sparse';
import { setDate, throwIfFlushFailed } from './handle';
import { patiently, tidyAway } from './held-files';
import { systemPath } from './paths';
import { explained } from './system-errors';

/** Set-user-ID and the like are never restored from an archive. */
export const PERMISSIONS = 0o777;
const OWNER_READS_AND_WRITES = 0o600;

/** Writes a new file, with holes for its zeros, and removes it if that fails. Errors name `shownAs`. */
export async function writeMember(
  path: string,
  shownAs: string,
  { mode, modified }: Attributes & { mode: number },
  fill: Fill,
): Promise<void> {
  const onDrive = <T>(work: () => T | Promise<T>): Promise<T> => explained('write', shownAs, work);
  const fd = await onDrive(() => openSync(systemPath(path), 'wx', mode & PERMISSIONS));
  const writer = new SparseWriter({
    async write(position, bytes) {
      for (let done = 0; done < bytes.length;)
        done += writeSync(fd, bytes, done, bytes.length - done, position + done);
    },
    truncate: async (size) => ftruncateSync(fd, size),
  });
  // Even a close that fails frees the number, which may be another file's by the next call.
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => (closing ??= onDrive(() => closeSync(fd)));
  let size = 0;
  try {
    await fill(async (bytes) => {
      await onDrive(() => writer.write(size, bytes));
      size += bytes.length;
    });
    await onDrive(() => writer.finish());
    setDate(modified, (date) => futimesSync(fd, new Date(), date));
    await close();
  } catch (error) {
    await close().catch(() => undefined);
    await tidyAway(path);
    throw error;
  }
}

/** Opens a written file again, even if its mode shuts out its owner. Windows flushes only what is open to write. */
export async function flushMember(path: string): Promise<void> {
  const file = systemPath(path);
  const mode = lstatSync(file).mode & PERMISSIONS;
  const isShut = (mode & OWNER_READS_AND_WRITES) !== OWNER_READS_AND_WRITES;
  if (isShut) chmodSync(file, mode | OWNER_READS_AND_WRITES);
  const fd = await patiently(() => openSync(file, 'r+'));
  try {
    if (isShut) chmodSync(file, mode);
    try {
      fsyncSync(fd);
    } catch (error) {
      throwIfFlushFailed(error);
    }
  } finally {
    closeSync(fd);
  }
}
