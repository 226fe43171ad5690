/**
 * Raw drives. On Windows and macOS they take only whole sectors at aligned positions, and no system
 * gives their size in a `stat`. Node has no `ioctl` to ask with, so both sizes are found by reading.
 */
import { codeOf } from '../../basics/errors';

/** Bytes by position, as the system gives them. */
export interface RawAccess {
  read(position: number, into: Uint8Array): Promise<number>;
  write(position: number, bytes: Uint8Array): Promise<void>;
}

const SMALLEST_SECTOR = 512;
const LARGEST_SECTOR = 64 << 10;
export const LARGEST_DEVICE = 2 ** 50;

/** The shortest read that is not refused as invalid. */
export async function probeSectorSize(read: RawAccess['read']): Promise<number> {
  for (let size = SMALLEST_SECTOR; size <= LARGEST_SECTOR; size *= 2) {
    const answer = await read(0, new Uint8Array(size)).catch(codeOf);
    if (answer !== 'EINVAL') return size;
  }
  return SMALLEST_SECTOR;
}

/**
 * Finds the end by doubling and then halving. Undefined if there is none.
 *
 * A bad sector must not pass for the end. Where a read far past the end gives no bytes, a sector that
 * fails with EIO is still a sector. Windows gives an error there, which may be that of a bad sector too.
 * A sector that fails then counts if one can be read at some distance behind it.
 */
export async function probeSize(
  read: RawAccess['read'],
  sectorSize: number = SMALLEST_SECTOR,
): Promise<number | undefined> {
  const sector = new Uint8Array(sectorSize);
  const limit = LARGEST_DEVICE / sectorSize;
  const answerAt = (index: number): Promise<number | string | undefined> =>
    read(index * sectorSize, sector).catch(codeOf);
  const pastTheEnd = await answerAt(limit);
  if (pastTheEnd === sectorSize) return undefined;

  async function bytesAt(index: number): Promise<number> {
    const answer = await answerAt(index);
    if (typeof answer === 'number') return answer;
    if (answer === 'EIO' && pastTheEnd === 0) return sectorSize;
    for (let step = 1; index + step < limit; step *= 2)
      if ((await answerAt(index + step)) === sectorSize) return sectorSize;
    return 0;
  }

  let beyond = 1;
  while (beyond < limit && (await bytesAt(beyond - 1)) === sectorSize) beyond *= 2;
  let [full, short] = [Math.floor(beyond / 2), beyond - 1];
  while (full < short) {
    const middle = Math.floor((full + short) / 2);
    if ((await bytesAt(middle)) === sectorSize) full = middle + 1;
    else short = middle;
  }
  // A drive of which nothing can be read is not an empty one, so its error is let through.
  return full === 0 ? read(0, sector) : full * sectorSize + (await bytesAt(full));
}

/** Any range of a drive, in calls of whole sectors that never reach past its end. */
export function inSectors(drive: RawAccess, sectorSize: number, size: number): RawAccess {
  /** The sectors that hold the range, in memory of their own, since Windows wants that aligned too. */
  function cover(position: number, length: number): { start: number; sectors: Uint8Array } {
    const start = position - (position % sectorSize);
    const end = Math.ceil((position + length) / sectorSize) * sectorSize;
    return { start, sectors: new Uint8Array(Math.min(end, size) - start) };
  }

  async function write(position: number, bytes: Uint8Array): Promise<void> {
    if (position + bytes.length > size) throw { code: 'ENOSPC' };
    const { start, sectors } = cover(position, bytes.length);
    // Only a sector that is partly kept is read, so that a bad one can be written over.
    for (const edge of [position, position + bytes.length]) {
      if (edge % sectorSize === 0) continue;
      const at = edge - (edge % sectorSize);
      const kept = sectors.subarray(at - start, at - start + sectorSize);
      if ((await drive.read(at, kept)) < kept.length) throw { code: 'EIO' };
    }
    sectors.set(bytes, position - start);
    await drive.write(start, sectors);
  }

  let lastWrite: Promise<unknown> = Promise.resolve();
  return {
    async read(position, into) {
      if (position >= size || into.length === 0) return 0;
      const { start, sectors } = cover(position, into.length);
      const count = await drive.read(start, sectors);
      const wanted = sectors.subarray(position - start, count).subarray(0, into.length);
      into.set(wanted);
      return wanted.length;
    },
    // Two writes may share a sector, so they take turns.
    write(position, bytes) {
      const done = lastWrite.then(() => write(position, bytes));
      lastWrite = done.catch(() => undefined);
      return done;
    },
  };
}
