/** Reading, writing and flushing an open file, with the same errors on every system. */
import { readSync, writeSync } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { codeOf, messageOf } from '../../basics/errors';
import type { RawAccess } from './device';
import { statsOfOpen } from './identity';
import { system } from './system';
import { attempt } from './system-errors';

/** Below this, handing a call to another thread costs more than making it. */
const SMALL_IO = 128 << 10;
/** How drives say that they have no such call. EISDIR is libuv's name for ERROR_INVALID_FUNCTION. */
const NO_FLUSH = ['EINVAL', 'ENOTSUP', 'ENOSYS', 'ENOTTY', 'EISDIR'];

export function rawAccess(handle: FileHandle, path: string): RawAccess {
  return {
    async read(position, into) {
      try {
        if (into.length < SMALL_IO) return readSync(handle.fd, into, 0, into.length, position);
        return (await handle.read(into, 0, into.length, position)).bytesRead;
      } catch (error) {
        if (!system.badSectorCodes.includes(codeOf(error) ?? '')) throw error;
        // A drive that was pulled out gives those codes too, but then this fails as well.
        statsOfOpen(handle.fd, path);
        throw Object.assign(new Error(messageOf(error), { cause: error }), { code: 'EIO' });
      }
    },
    async write(position, bytes) {
      for (let done = 0; done < bytes.length;) {
        const left = bytes.length - done;
        done +=
          left < SMALL_IO
            ? writeSync(handle.fd, bytes, done, left, position + done)
            : (await handle.write(bytes, done, left, position + done)).bytesWritten;
      }
    },
  };
}

/** The bytes matter more than their date, so a time that the drive does not take is passed over. */
export function setDate(seconds: number | undefined, set: (date: Date) => void): void {
  // Node takes a negative number for now, so a time before 1970 has to be a Date.
  const date = new Date((seconds ?? NaN) * 1000);
  if (!Number.isNaN(date.getTime())) attempt(() => set(date));
}

/** A drive that cannot be flushed has done all that it can. Any other failure is one. */
export function throwIfFlushFailed(error: unknown): void {
  if (!NO_FLUSH.includes(codeOf(error) ?? '')) throw error;
}

export async function flushHandle(handle: FileHandle, call: 'sync' | 'datasync'): Promise<void> {
  await handle[call]().catch(throwIfFlushFailed);
}
