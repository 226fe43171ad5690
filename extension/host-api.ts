import type { CheckedGroup, Listed, Progress, Status, Task } from '../core/common';

/** Whole files, by URI. */
export interface WorkspaceFiles {
  stat(
    uri: string,
  ): Promise<{ size: number; modified: number; stamp: string; writable: boolean } | undefined>;
  read(uri: string): Promise<Uint8Array>;
  /** Writes under a temporary name beside `path`, and returns that. */
  stage(file: { path: string; bytes: Uint8Array }): Promise<string>;
  /** Gives a staged file its name, or else removes it. */
  commit(file: { staged: string; path: string; overwrite: boolean }): Promise<void>;
  discard(staged: string): Promise<void>;
  /** Changes a file without replacing it, which would close its editors. */
  rewrite(file: { path: string; bytes: Uint8Array }): Promise<void>;
  list(uri: string): Promise<Listed[] | undefined>;
  neighbours(uri: string): Promise<string[]>;
  tellOfLeftovers(beside: string, task: Task): Promise<void>;
  lock(uri: string): void;
  unlock(uri: string): void;
}

/** What a worker may ask of the extension. */
export interface HostApi extends WorkspaceFiles {
  status(status: Status): void;
  progress(progress: Progress): void;
  checked(group: CheckedGroup): void;
  /** A file to remove if the worker dies. */
  temporary(path: string): void;
}
