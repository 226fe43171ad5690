import { SbxError } from '../basics/errors';
import type { Task } from '../basics/task';
import { printable } from '../basics/text';
import { fitName } from '../format/names';
import type { Folders } from './folders';
import type { Editable, Input, Sink, Source } from './source';

/** A file by its path. A job opens or creates it, and closes it again. */
export interface FileRef {
  files: Files;
  path: string;
  /** For an output: whether it may replace a file. */
  overwrite?: boolean;
  /** For an output: whether a partial result gets another name, with `.partial` in it. */
  markPartial?: boolean;
}

export interface OpenFile extends Source {
  /** Where it was opened from. */
  readonly ref?: FileRef;
  /** Seconds since 1970. */
  readonly modified: number;
  readonly stamp: string;
  currentStamp(): Promise<string | undefined>;
  close(): Promise<void>;
}

/** Its size and stamp follow its own writes, at each `flush`. */
export type EditedFile = OpenFile & Editable;

/** A file that does not exist under its name until it is whole. */
export interface NewFile extends Sink {
  /** Gets it safely stored, still without its name. Nothing is written after this. */
  flush(): Promise<void>;
  /** Flushes it, and gives its bytes to read until it is committed or discarded. */
  readBack(): Promise<Source>;
  /** Flushes it and gives it its name, or `path`, which must be free. */
  commit(path?: string): Promise<void>;
  /** Removes every trace, unless it was committed. */
  discard(): Promise<void>;
}

export interface CreateOptions extends Pick<Task, 'onNotice'> {
  overwrite?: boolean;
  /** Files that it must not turn out to be, by any path or link, nor be more readable than. */
  inputs?: readonly Input[];
  /** Whether only its owner may read it. */
  isPrivate?: boolean;
}

/** The place where a repair of one file keeps its journal while it runs. It outlives a kill. */
export interface JournalStore {
  /** The journal that an interrupted repair has left, if there is one. */
  open(): Promise<(Source & { close(): Promise<void> }) | undefined>;
  /** An empty journal, in place of any other. */
  create(): Promise<Editable & { close(): Promise<void> }>;
  remove(): Promise<void>;
}

/** Room for bytes that are needed only until it is closed. */
export type Scratch = Input & Pick<Sink, 'write'> & { close(): Promise<void> };

/** A folder of files that are only ever added to. */
export interface AppendFolder {
  append(name: string, pieces: Uint8Array[]): Promise<void>;
  flush(): Promise<void>;
}

/** A link to a folder does not count as one, since it can lead in a circle. */
export interface Listed {
  name: string;
  path: string;
  isFolder: boolean;
}

/** A file system, as the command line and the editor's worker need it. */
export interface Files {
  /** Absent where there is no disk. */
  readonly folders?: Folders;
  /** Read-only. */
  open(path: string): Promise<OpenFile>;
  /** Refuses while another operation writes the file. */
  edit(path: string): Promise<EditedFile>;
  create(path: string, options?: CreateOptions): Promise<NewFile>;
  /** `name` is that of the source whose blocks it is to hold. */
  scratch(name: string): Promise<Scratch>;
  appendFolder(folder: string, input: Source, task: Task): Promise<AppendFolder>;
  /** Undefined where a file is only ever written whole, so that no repair stops halfway. */
  journalStore(path: string): Promise<JournalStore | undefined>;
  /** The same for every path that a new file could be given by. */
  canonicalPath(path: string): Promise<string>;
  /** Makes it, with its parents, unless it is there. */
  makeFolder(path: string): Promise<void>;
  childPath(folder: string, name: string): string;
  /** Whether a file in the folder can have this name, which some systems forbid. */
  allowsName(folder: string, name: string): Promise<boolean>;
  exists(path: string): Promise<boolean>;
  /** The same for every path or link that may lead to one file. Undefined if there is none. */
  identify(path: string): Promise<string | undefined>;
  isWritable(path: string): Promise<boolean>;
  /** @internal Differs after any change to the file, even if its date is put back. Not every system tells. */
  changedAt(path: string): Promise<string | undefined>;
  /** @internal What is in a folder, in order of name. Undefined if the path is no folder. */
  list(path: string): Promise<Listed[] | undefined>;
  /** The other files in its folder, in order of name. */
  neighbours(path: string): Promise<string[]>;
  /** The names of whatever is in its folder. Unlike `neighbours`, it looks at none of them. */
  namesBeside(path: string): Promise<string[]>;
  /** The path of a file of this name in the same folder. Undefined if there can be no such file. */
  pathBeside(path: string, name: string): string | undefined;
}

export function alreadyExists(path: string): SbxError {
  return new SbxError('output-exists', `${printable(path)} already exists.`);
}

export function isTheInput(path: string, input = path): SbxError {
  const which = `${printable(path)} is the input itself${input === path ? '' : `, ${printable(input)}`}`;
  return new SbxError('output-is-input', `${which}. Choose another output.`);
}

/** A source without a stamp cannot tell, and passes. */
export async function requireUnchanged(file: Input): Promise<void> {
  if (!file.currentStamp) return;
  const stamp = await file.currentStamp();
  if (stamp === file.stamp) return;
  const what = stamp === undefined ? 'was removed' : 'changed';
  throw new SbxError(
    'source-changed',
    `${printable(file.name)} ${what} while it was being read. Try again once nothing else is using it.`,
  );
}

/** The first of the outputs that is one of the inputs, by any path or link. */
export async function findInput(
  files: Files,
  outputs: readonly string[],
  inputs: readonly string[],
): Promise<string | undefined> {
  const identities = new Set(await Promise.all(inputs.map((path) => files.identify(path))));
  identities.delete(undefined);
  for (const path of outputs) if (identities.has(await files.identify(path))) return path;
  return undefined;
}

/** Opens the files for the length of `use`. */
export async function withOpen<T>(
  files: Files,
  paths: readonly string[],
  use: (opened: OpenFile[]) => Promise<T>,
): Promise<T> {
  const opened: OpenFile[] = [];
  try {
    for (const path of paths) opened.push(await files.open(path));
    return await use(opened);
  } finally {
    await Promise.allSettled(opened.map((file) => file.close()));
  }
}

/** `photo.jpg` with a tag and a number, as in `photo.partial-2.jpg`. Number 1 is left out. */
export function numberedPath(path: string, number: number, tag = ''): string {
  const [, folder = '', stem, extension = ''] = /^(.*[\\/])?(.+?)(\.[^.]{0,16})?$/s.exec(path)!;
  return folder + fitName(stem, `${tag}${number > 1 ? `-${number}` : ''}${extension}`);
}

/** The path with a tag, and numbered until the name is free. */
export async function freePath(
  files: Pick<Files, 'exists'>,
  path: string,
  tag = '',
): Promise<string> {
  for (let number = 1; ; number++) {
    const candidate = numberedPath(path, number, tag);
    if (!(await files.exists(candidate))) return candidate;
  }
}

export function foldersOf(ref: FileRef): Folders {
  const folders = ref?.files?.folders;
  if (folders) return folders;
  throw new SbxError('bad-argument', 'Folders can only be read and written on a disk.');
}
