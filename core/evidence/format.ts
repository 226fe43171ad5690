/** What a kind of evidence has to provide, and what it is given. */
import type { Task } from '../basics/task';
import { printable } from '../basics/text';
import type { OpenFile, Scratch } from '../io/files';
import type { Evidence, Source, View } from '../io/source';

export interface OpenOptions extends Task {
  /** For a stream, which is scanned as it is opened. */
  password?: string;
  /** Takes every file as the bytes that it is made of, even if it is evidence. */
  raw?: boolean;
}

/** The disk or stream inside a file. */
export interface Inside extends View, Omit<Evidence, 'kind' | 'files'> {
  /** What messages call it, if not by the name of the file. */
  readonly name?: string;
  /** Its kind, if not that of the format. */
  readonly kind?: string;
  /** For an image: the offset in one of its files from which on nothing belongs to the disk. */
  reachIn?(file: Source): number;
}

/** The surroundings of the file that is being opened. */
export interface Opening {
  readonly options: OpenOptions;
  /** Whether a stream must keep all its bytes, and not only those around blocks. */
  readonly keepsAll: boolean;
  /** The other paths that the user gave, those just before this one first. */
  alsoNamed(): string[];
  /** The names of the other files in its folder. */
  namesBeside(): Promise<string[]>;
  /**
   * Opens another file of the same evidence: one that the user named, else one in the same folder.
   * Only the last part of `name` counts. The file is guarded and closed along with the first,
   * unless `accepts` turns it down.
   */
  companion(
    name: string,
    accepts?: (file: Source) => boolean | Promise<boolean>,
  ): Promise<OpenFile | undefined>;
  /** If a file of this name appears in the folder, the evidence counts as changed. */
  noteMissing(name: string): void;
  /**
   * Opens evidence that lies within this evidence, or under it. Anything else comes back as it is.
   * `keepsAll` holds for all that lies deeper too.
   */
  unwrap(source: Source, keepsAll?: boolean): Promise<Source>;
  /** The kind of evidence that starts with these bytes, if any does. */
  kindOf(start: Uint8Array): Promise<string | undefined>;
  /** The offset of the first valid block in `view` of which `other` has no valid copy. */
  firstNewBlock(view: View, other: View): Promise<number | undefined>;
  scratch(name: string): Promise<Scratch>;
  /** `close` is called once the source is done with, or its opening has failed. */
  onClose(close: () => Promise<void>): void;
}

export interface EvidenceFormat {
  /** Becomes `Evidence.kind`. */
  readonly kind: string;
  /** `head` is the first `HEAD_SIZE` bytes, with zeros past the end of the file. */
  matches(head: Uint8Array, file: Source): boolean | Promise<boolean>;
  /** Undefined if a closer look shows that it is not of this kind. It may throw `Malformed`. */
  open(file: Source, opening: Opening, head: Uint8Array): Promise<Inside | undefined>;
}

export const HEAD_SIZE = 4096;

/**
 * The file is of this kind, but too damaged to be followed. It is then read as plain bytes, and the
 * message, a clause such as "its header fails its checksum", becomes a problem.
 */
export class Malformed extends Error {
  problemWith(name: string, kind: string): string {
    return `${printable(name)} starts like ${kind}, but ${this.message}, so its bytes are read as they lie`;
  }
}

/** Whether the characters of `magic` are the bytes at `at`. */
export function hasMagic(bytes: Uint8Array, magic: string, at = 0): boolean {
  return [...magic].every((character, i) => bytes[at + i] === character.charCodeAt(0));
}
