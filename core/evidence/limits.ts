/** Sizes and counts in an image come from outside, so each is held to a limit before it is used. */
import { SbxError } from '../basics/errors';
import { formatNumber, formatSize, printable } from '../basics/text';
import type { Source } from '../io/source';

const LIMITS = {
  /** The most that VHDX allows. */
  disk: { most: 64 * 2 ** 40, format: formatSize },
  /** The largest that `ewfacquire` writes. It is unpacked in one piece. */
  chunk: { most: 16 << 20, format: formatSize },
  /** The largest that QEMU accepts. It is read in one piece. */
  table: { most: 32 << 20, format: formatSize },
  /** A descriptor or a map file. */
  text: { most: 32 << 20, format: formatSize },
  /** As many as there are suffixes from `.E01` to `.ZZZ`. */
  'count of files': { most: 14_971, format: formatNumber },
  'count of sections': { most: 1 << 20, format: formatNumber },
};

/** Returns `value`, unless it is past the limit. */
export function withinLimit(file: Source, what: keyof typeof LIMITS, value: number): number {
  const { most, format } = LIMITS[what];
  if (value <= most) return value;
  throw new SbxError(
    'past-limit',
    `${printable(file.name)} states a ${what} of ${format(value)}, and the limit is ${format(most)}.`,
  );
}
