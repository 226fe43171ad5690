/**
 * Whole folders, to read from and to write into. A name here is a path below the folder with `/`
 * between its parts, and has one character for each byte, since it need not be UTF-8.
 */
import type { Task } from '../basics/task';
import type { Input, Source } from './source';

/** No system takes a longer path, and it bounds how deep folders are made. */
export const LONGEST_PATH = 4096;

/** The folder that holds a name. That of the top is empty. */
export function parentOf(name: string): string {
  return name.slice(0, Math.max(0, name.lastIndexOf('/')));
}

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

/** Which names a drive takes, and which it takes for one. */
export interface NameRules {
  forbidsAsWindows: boolean;
  /** Whether a name need not be UTF-8. */
  takesAnyBytes: boolean;
  /** Whether its limit on a name's length is one of bytes, and not of characters. */
  countsBytes: boolean;
  ignoresCase: boolean;
  /** Whether `é` is the same name as `e` with a combining accent. */
  ignoresForm: boolean;
}

/** Gives a file its bytes in order. `append` is done with them once it settles, and calls must not overlap. */
export type Fill = (append: (bytes: Uint8Array) => Promise<void>) => Promise<void>;

/** A folder that is filled from an archive. Nothing is ever written through a link, or over an input. */
export interface OutputFolder {
  readonly nameRules: NameRules;
  /** Whether something other than a folder has the name. */
  holdsFile(name: string): Promise<boolean>;
  makeFolder(name: string, attributes: Attributes): void;
  /**
   * Writes a file that has no name yet, and returns its number. It can later get `name`, or another in
   * the same folder. If `fill` throws, the file is removed.
   */
  stageFile(name: string, attributes: Attributes, fill: Fill): Promise<number>;
  /**
   * Names a staged file, and makes the folders above it. It replaces a file only with both `overwrite`
   * and `mayReplace`, and never one that was written here. If it fails, the file stays staged.
   */
  placeFile(staged: number, name: string, mayReplace: boolean): Promise<void>;
  makeSymlink(name: string, target: string, attributes: Attributes): Promise<void>;
  /** Returns false where the drive has no hard links. */
  makeHardLink(name: string, existing: string): Promise<boolean>;
  /** Removes what is still staged, and gives new folders their dates and modes. Call it after a failure too. */
  finish(): void;
}

export interface OutputOptions extends Pick<Task, 'onNotice'> {
  overwrite?: boolean;
  inputs: readonly Input[];
}

export interface Folders {
  /** The paths and all below them, each under its own last name. Links are not followed, nor `except` taken. */
  walk(
    paths: readonly string[],
    except: string | undefined,
    task: Task,
  ): AsyncIterable<FolderEntry | Skipped>;
  /** Makes it, with its parents, unless it is there. */
  openOutput(path: string, options: OutputOptions): Promise<OutputFolder>;
}
