import { toHex } from '../basics/bytes';
import { SbxError } from '../basics/errors';
import { RangeSet } from '../basics/ranges';
import { checkpoint, type Task } from '../basics/task';
import { formatSize } from '../basics/text';
import type { Analysis } from './analysis';
import { readTab } from './hex';
import type { Question, Status, Tab } from './questions';

const CHUNK = 1 << 20;
const COPY_LIMIT = 1 << 20;

function find(
  bytes: Uint8Array,
  pattern: number[],
  direction: 1 | -1,
  accept: (at: number) => boolean,
): number | undefined {
  // Wiped media are full of 0x00 and 0xFF, so another byte is the one to skip ahead by.
  const key = Math.max(
    0,
    pattern.findIndex((byte) => byte !== 0 && byte !== 0xff),
  );
  const seek = (from: number): number =>
    direction > 0
      ? bytes.indexOf(pattern[key], from)
      : from < 0
        ? -1
        : bytes.lastIndexOf(pattern[key], from);
  for (
    let hit = seek(direction > 0 ? key : bytes.length - 1);
    hit >= key;
    hit = seek(hit + direction)
  ) {
    if (pattern.every((byte, i) => bytes[hit - key + i] === byte) && accept(hit - key))
      return hit - key;
  }
  return undefined;
}

/** Past the file's end, only a repair puts bytes, and the gaps between them can be terabytes. */
function rangesOf({ map }: Analysis, tab: Tab, { fileSize, extent }: Status): RangeSet {
  if (tab === 'content') return new RangeSet([[0, extent.content]]);
  const rebuilt = tab === 'repaired' ? map.trouble.within(fileSize, extent.repaired) : [];
  return new RangeSet([[0, fileSize], ...rebuilt]);
}

/** Where a pattern that is not all zeros cannot start, since the image stores nothing there. */
function emptyFor({ survey }: Analysis, pattern: number[], size: number): RangeSet {
  const ranges = pattern.some(Boolean) ? [...survey.media.unallocated(0, size)] : [];
  return new RangeSet(ranges.map(([start, end]) => [start, end - pattern.length]));
}

/** The nearest match that starts after, or before, `from`. It wraps around. */
export async function search(
  analysis: Analysis,
  { tab, pattern, from, direction }: Question<'search'>,
  status: Status,
  task: Task,
): Promise<number | undefined> {
  const empty = tab === 'stored' ? emptyFor(analysis, pattern, status.fileSize) : new RangeSet();
  const searched = rangesOf(analysis, tab, status).without(empty);
  const size = tab === 'stored' ? status.fileSize : status.extent[tab];
  const split = direction > 0 ? from + 1 : from;
  const ranges = [...searched.within(split, size), ...searched.within(0, split)];
  if (direction < 0) ranges.reverse();
  const buffer = new Uint8Array(CHUNK + pattern.length - 1);
  let done = 0;
  for (const [first, last] of ranges) {
    for (let offset = 0; offset < last - first; offset += CHUNK) {
      const length = Math.min(CHUNK, last - first - offset);
      const start = direction > 0 ? first + offset : last - offset - length;
      const bytes = buffer.subarray(0, Math.min(length + pattern.length - 1, size - start));
      const unknown = await readTab(analysis, tab, start, bytes);
      const isKnown = (at: number): boolean =>
        !unknown.overlaps(start + at, start + at + pattern.length);
      const at = find(bytes, pattern, direction, isKnown);
      if (at !== undefined) return start + at;
      await checkpoint(task, { phase: 'Searching', done: (done += length), total: searched.size });
    }
  }
  return undefined;
}

export async function textToCopy(
  analysis: Analysis,
  { tab, start, end, format }: Question<'copy'>,
): Promise<{ text: string; unknownBytes: number }> {
  if (end - start > COPY_LIMIT) {
    throw new SbxError(
      'past-limit',
      `Copying takes at most ${formatSize(COPY_LIMIT)}, and ${formatSize(end - start)} is selected.`,
    );
  }
  const bytes = new Uint8Array(Math.max(0, end - start));
  const unknown = await readTab(analysis, tab, start, bytes);
  return { text: asText(bytes, format), unknownBytes: unknown.size };
}

function asText(bytes: Uint8Array, format: Question<'copy'>['format']): string {
  if (format === 'text') return new TextDecoder().decode(bytes);
  if (format === 'hex')
    return toHex(bytes)
      .toUpperCase()
      .replace(/..(?!$)/g, '$& ');
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));
}
