/** A plain POSIX tar of files on disk, as a stream. Nothing is held but one header at a time. */
import { messageOf } from '../basics/errors';
import type { FolderEntry, Skipped } from '../io/folders';
import { type Input, readFully } from '../io/source';
import { padded, TAR_BLOCK, TYPE_FLAGS, writeTarHeader, writeTornMark } from './tar-header';

const END_SIZE = 2 * TAR_BLOCK;
const CHUNK = 1 << 20;

function headerOf(entry: FolderEntry, stamp: number, linkedName?: string): Uint8Array {
  const { name, type, mode, modified } = entry;
  return writeTarHeader({
    name: type === 'folder' ? `${name}/` : name,
    flag: TYPE_FLAGS[linkedName === undefined ? type : 'hardlink'],
    size: linkedName === undefined ? entry.size : 0,
    target: linkedName ?? entry.target ?? '',
    mode,
    modified,
    stamp,
  });
}

/** What the tar comes to if no file changes or fails. */
export function packedSize(entries: FolderEntry[]): number {
  const firstNames = new Map<string | undefined, string>();
  return entries.reduce((size, entry) => {
    const linkedName = firstNames.get(entry.sharedIdentity);
    if (entry.sharedIdentity && !linkedName) firstNames.set(entry.sharedIdentity, entry.name);
    return size + headerOf(entry, 0, linkedName).length + (linkedName ? 0 : padded(entry.size));
  }, END_SIZE);
}

/** Each piece is good until the next is asked for. */
async function* pieces(
  entries: FolderEntry[],
  report: (skipped: Skipped) => void,
): AsyncGenerator<Uint8Array> {
  const buffer = new Uint8Array(CHUNK);
  const firstNames = new Map<string | undefined, string>();
  let position = 0;
  const counted = (bytes: Uint8Array): Uint8Array => ((position += bytes.length), bytes);
  for (const entry of entries) {
    const { name, sharedIdentity } = entry;
    const linkedName = firstNames.get(sharedIdentity);
    if (entry.type !== 'file' || linkedName) {
      yield counted(headerOf(entry, position, linkedName));
      continue;
    }
    const file = await entry
      .open()
      .catch((error: unknown) => void report({ name, problem: messageOf(error) }));
    if (!file) continue;
    let problem: string | undefined;
    try {
      const { size, modified } = file;
      yield counted(headerOf({ ...entry, size, modified }, position));
      // The header has promised a size, so what cannot be read is made up with zeros.
      for (let at = 0; at < size; at += CHUNK) {
        const length = Math.min(CHUNK, size - at);
        const count = problem
          ? 0
          : await readFully(file, at, buffer.subarray(0, length)).catch(
              (error: unknown) => ((problem = messageOf(error)), 0),
            );
        if (count < length) problem ??= 'It shrank while it was being read.';
        yield counted(buffer.fill(0, count, padded(length)).subarray(0, padded(length)));
      }
      if (await file.hasChanged()) problem ??= 'It changed while it was being read.';
      if (problem) yield counted(writeTornMark(position));
      if (size !== entry.size || modified !== entry.modified)
        problem ??= 'It changed meanwhile, and was taken as it is now.';
      // A name that has changed may now be another file's, so no other name is stored as a link to it.
      if (problem) report({ name, problem });
      else if (sharedIdentity) firstNames.set(sharedIdentity, name);
    } finally {
      await file.close();
    }
  }
  yield new Uint8Array(END_SIZE);
}

/** `report` is told of each file that is left out, or is not as the walk found it. */
export function packTar(
  name: string,
  entries: FolderEntry[],
  report: (skipped: Skipped) => void,
): Input & { close(): Promise<unknown> } {
  const source = pieces(entries, report);
  let rest: Uint8Array = new Uint8Array(0);
  return {
    name,
    async read(_position, into) {
      if (rest.length === 0) rest = (await source.next()).value ?? rest;
      const piece = rest.subarray(0, into.length);
      into.set(piece);
      rest = rest.subarray(piece.length);
      return piece.length;
    },
    close: () => source.return(undefined),
  };
}
