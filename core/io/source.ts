import { requireInteger } from '../basics/arguments';
import type { Range } from '../basics/ranges';
import { requireNotCancelled, type Task } from '../basics/task';
import type { Permissions } from './permissions';

/** What a file says of itself, so that a job can guard it. A wrapper passes these on. */
export interface Guarded {
  /** The same for every path or link that leads to one file. */
  readonly identity?: string;
  /** Who may read it. Nobody else may read a file that is made from it. */
  readonly permissions?: Permissions;
  /** Equal for two openings only if the file has not changed between them. */
  readonly stamp?: string;
  /** The stamp that it would get if it were opened now. Undefined if it is gone. */
  currentStamp?(): Promise<string | undefined>;
  /** The other files that it is read from, such as later segments. The stamp covers them too. */
  readonly companions?: readonly Input[];
}

/** What is known of a source whose bytes are not those of one file, but of the disk or stream inside. */
export interface Evidence {
  /** Such as `e01`, `qcow2` or `gzip`. */
  readonly kind: string;
  /** The names of all the files that it is read from. */
  readonly files: readonly string[];
  /** The hashes of the disk that were stored when it was acquired, in hex. */
  readonly storedHashes?: { readonly md5?: string; readonly sha1?: string };
  /** A VMDK's CID: a number in hex that changes when the disk is written to. */
  readonly contentId?: string;
  /**
   * A stream is hashed as it passes, since not all of it can be read again: the SHA-256 in hex, and of
   * how many bytes.
   */
  readonly hashed?: { readonly sha256: string; readonly size: number };
  /** Where what is inside ends, if bytes of the file as it lies were put after it. No hash covers those. */
  readonly insideSize?: number;
  /**
   * Why not all of it is here, such as a missing segment or a stream that is cut short. Each is a
   * printable sentence that names its file and has no full stop. The command then exits with 2.
   */
  readonly problems?: readonly string[];
  /** Like `problems`, for what is only worth knowing. */
  readonly notes?: readonly string[];
}

/** Bytes that a source gives only a stand-in for. */
export interface Unreadable {
  range: Range;
  /** What follows "4 KiB at 0x1000" in a finding, such as "was never read by ddrescue". */
  reason: string;
}

/** Bytes to read: a file, a device, memory. */
export interface Source extends Guarded {
  readonly name: string;
  readonly size: number;
  readonly evidence?: Evidence;
  /** Returns how many bytes it put at the start of `into`. It may be few; 0 means the end. */
  read(position: number, into: Uint8Array): Promise<number>;
  /** The parts of `[start, end)`, in order, that are not stored and read as zeros. A scan skips them. */
  unallocated?(start: number, end: number): Iterable<Range>;
  /** The parts of `[start, end)` that a stream had, but that were let go. They count as unallocated. */
  notKept?(start: number, end: number): Iterable<Range>;
  /** The parts of `[start, end)` that are known not to be the disk's. A read may bring more to light. */
  unreadable?(start: number, end: number): Iterable<Unreadable>;
}

/** The members of a source that speak of offsets. */
export type View = Pick<Source, 'size' | 'read' | 'unallocated' | 'notKept' | 'unreadable'>;

/** Bytes to write, at any position. What is skipped reads as zeros. */
export interface Sink {
  /** That of the file that it writes, or would replace. */
  readonly identity?: string;
  /** Set where, as in a pipe, nothing that was written can be taken back. */
  readonly isStream?: boolean;
  /** Writes all of `bytes`, and is done with them once the promise settles. */
  write(position: number, bytes: Uint8Array): Promise<void>;
  /** Cuts what was written to `size`, or extends it with zeros. */
  truncate(size: number): Promise<void>;
  /** Called after the last write, with seconds since 1970, if the content has a stored time. */
  setModified?(seconds: number): Promise<void>;
}

/** Fills `into`, short only at the end of the source. */
export async function readFully(
  source: Input,
  position: number,
  into: Uint8Array,
  task: Task = {},
): Promise<number> {
  let filled = 0;
  while (filled < into.length) {
    requireNotCancelled(task);
    const count = await source.read(position + filled, filled ? into.subarray(filled) : into);
    requireInteger("The result of a source's read", count, 0, into.length - filled);
    if (count === 0) break;
    filled += count;
  }
  return filled;
}

/** Content to encode. One without a size, such as a pipe, is read once and in order. */
export type Input = Omit<Source, 'size'> & { readonly size?: number };

/** A file that is changed where it lies. */
export interface Editable extends Source, Sink {
  /** Resolves once everything written is on the medium. */
  flush(): Promise<void>;
}

/** The inputs, and every other file that they are read from. */
export function withCompanions(inputs: readonly Input[]): Input[] {
  return inputs.flatMap((input) => [input, ...(input.companions ?? [])]);
}

/** Its members, bound so that they can be moved to another object. */
export function viewOfSource(source: View): View {
  return {
    size: source.size,
    read: source.read.bind(source),
    unallocated: source.unallocated?.bind(source),
    notKept: source.notKept?.bind(source),
    unreadable: source.unreadable?.bind(source),
  };
}

/** Other bytes of the same file, which is then guarded just as well, and is evidence if that is. */
export function wrapSource(source: Source, view: View): Source {
  const { name, identity, permissions, stamp, companions, evidence } = source;
  return {
    name,
    identity,
    permissions,
    stamp,
    currentStamp: source.currentStamp?.bind(source),
    companions,
    evidence,
    ...view,
  };
}

export function sliceSource(source: Source, start: number, end: number): Source {
  const inSource = (from: number, to: number): Range => [start + from, Math.min(start + to, end)];
  const inSlice = ([from, to]: Range): Range => [from - start, to - start];
  return wrapSource(source, {
    size: end - start,
    read: (position, into) =>
      source.read(start + position, into.subarray(0, Math.max(0, end - start - position))),
    *unallocated(from, to) {
      for (const range of source.unallocated?.(...inSource(from, to)) ?? []) yield inSlice(range);
    },
    *notKept(from, to) {
      for (const range of source.notKept?.(...inSource(from, to)) ?? []) yield inSlice(range);
    },
    *unreadable(from, to) {
      for (const { range, reason } of source.unreadable?.(...inSource(from, to)) ?? [])
        yield { range: inSlice(range), reason };
    },
  });
}
