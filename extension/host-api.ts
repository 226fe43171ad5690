import type { Progress } from '../core/task';
import type { Status } from './protocol';

/** Whole files, by URI. */
export interface WorkspaceFiles {
  stat(
    uri: string,
  ): Promise<{ size: number; modified: number; stamp: string; writable: boolean } | undefined>;
  read(uri: string): Promise<Uint8Array>;
  write(file: { path: string; bytes: Uint8Array; overwrite: boolean }): Promise<void>;
  /** Changes a file without replacing it, which would close its editors. */
  rewrite(file: { path: string; bytes: Uint8Array }): Promise<void>;
  neighbours(uri: string): Promise<string[]>;
  lock(uri: string): void;
  unlock(uri: string): void;
}

/** What a worker may ask of the extension. */
export interface HostApi extends WorkspaceFiles {
  status(status: Status): void;
  progress(progress: Progress): void;
  /** A file to remove if the worker dies. */
  temporary(path: string): void;
}
