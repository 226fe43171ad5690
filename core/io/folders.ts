/**
 * Whole folders, to read from and to write into. A name here is a path below the folder with `/`
 * between its parts, and has one character for each byte, since it need not be UTF-8.
 */
import type { Task } from '../task';
import type { Input, Source } from './source';

export interface WalkedFile extends Source {
  readonly modified: number;
  /** Since it was opened. */
  hasChanged(): Promise<boolean>;
  close(): Promise<void>;
}

export interface FolderEntry {
  name: string;
  type: 'file' | 'folder' | 'symlink';
  size: number;
  mode: number;
  /** Seconds since 1970. */
  modified: number;
  /** Where a symbolic link leads. */
  target?: string;
  /** For a file with several hard links: the same for each of them. */
  sharedIdentity?: string;
  open(): Promise<WalkedFile>;
}

/** Something that could not be taken as it is, and why, in a sentence. */
export interface Skipped {
  name: string;
  problem: string;
}

export interface Attributes {
  mode?: number;
  modified?: number;
}

/** A file under a temporary name. One of `commit` and `discard` ends it. */
export interface PendingFile {
  append(bytes: Uint8Array): void;
  /** `name` must be in the folder that it was made for. */
  commit(name: string): void;
  discard(): void;
}

/** A folder that is filled from an archive. Nothing is ever written through a link, or over an input. */
export interface OutputFolder {
  /** The name as this system allows it. */
  allowedName(name: string): string;
  /** Whether something other than a folder has the name. */
  holdsFile(name: string): boolean;
  makeFolder(name: string, attributes: Attributes): void;
  createFile(name: string, attributes: Attributes): PendingFile;
  makeSymlink(name: string, target: string, attributes: Attributes): void;
  /** Returns false where the drive has no hard links. */
  makeHardLink(name: string, existing: string): boolean;
  /** Gives the folders that it made their dates and modes. */
  finish(): void;
}

export interface Folders {
  isFolder(path: string): Promise<boolean>;
  /** The paths and all below them, each under its own last name. Links are not followed, nor `except` taken. */
  walk(
    paths: readonly string[],
    except: string | undefined,
    task: Task,
  ): AsyncIterable<FolderEntry | Skipped>;
  /** Makes it, with its parents, unless it is there. */
  openOutput(
    path: string,
    options: { overwrite?: boolean; inputs: readonly Input[] },
  ): Promise<OutputFolder>;
}
