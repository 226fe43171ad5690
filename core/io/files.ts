import { planOutdated, SbxError } from '../errors';
import { fitName } from '../format/names';
import { printable } from '../text';
import type { Editable, Input, Sink, Source } from './source';

export interface OpenFile extends Source {
  /** Seconds since 1970. */
  readonly modified: number;
  /** Equal for two openings only if the file has not changed between them. */
  readonly stamp: string;
  /** The stamp that it would get if it were opened now. Undefined if it is gone. */
  currentStamp(): Promise<string | undefined>;
  close(): Promise<void>;
}

/** Its size and stamp follow its own writes, at each `flush`. */
export type EditedFile = OpenFile & Editable;

/** A file that does not exist under its name until it is whole. */
export interface NewFile extends Sink {
  /** Gets it safely stored, still without its name. Nothing is written after this. */
  flush(): Promise<void>;
  /** Flushes it and gives it its name, or `path`, which must be free. */
  commit(path?: string): Promise<void>;
  /** Removes every trace, unless it was committed. */
  discard(): Promise<void>;
}

export interface CreateOptions {
  overwrite?: boolean;
  /** Files that it must not turn out to be, by any path or link. */
  inputs?: readonly OpenFile[];
}

/** A folder of files that are only ever added to. */
export interface PileFolder {
  append(name: string, pieces: Uint8Array[]): Promise<void>;
  flush(): Promise<void>;
}

/** A file system, as the command line and the editor's worker need it. */
export interface Files {
  /** Read-only. */
  open(path: string): Promise<OpenFile>;
  /** Refuses while another operation writes the file. */
  edit(path: string): Promise<EditedFile>;
  create(path: string, options?: CreateOptions): Promise<NewFile>;
  piles(folder: string, input: OpenFile): Promise<PileFolder>;
  exists(path: string): Promise<boolean>;
  /** The same for every path or link that may lead to one file. Undefined if there is none. */
  identify(path: string): Promise<string | undefined>;
  isWritable(path: string): Promise<boolean>;
  /** The other files in its folder, in order of name. */
  neighbours(path: string): Promise<string[]>;
}

/** Only an OpenFile can tell. */
export async function requireUnchanged(file: Input | OpenFile): Promise<void> {
  if (!('currentStamp' in file)) return;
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

export async function withEdited<T>(
  files: Files,
  path: string,
  use: (file: EditedFile) => Promise<T>,
): Promise<T> {
  const file = await files.edit(path);
  try {
    return await use(file);
  } finally {
    await file.close();
  }
}

/** Opens for writing the file that a plan was made from, and refuses if it has changed since. */
export function withEditedAsPlanned<T>(
  files: Files,
  planned: OpenFile,
  use: (file: EditedFile) => Promise<T>,
): Promise<T> {
  return withEdited(files, planned.name, (file) => {
    if (file.stamp !== planned.stamp) throw planOutdated();
    return use(file);
  });
}

/**
 * Creates the files, and commits them if `write` succeeds and no input has changed meanwhile.
 * `rename` may give one another name, going by the result.
 */
export async function withCreated<T>(
  files: Files,
  paths: readonly string[],
  options: CreateOptions & { rename?: (result: T) => Promise<string | undefined> },
  write: (outputs: NewFile[]) => Promise<T>,
): Promise<T> {
  const outputs: NewFile[] = [];
  try {
    for (const path of paths) outputs.push(await files.create(path, options));
    const result = await write(outputs);
    for (const input of options.inputs ?? []) await requireUnchanged(input);
    const path = await options.rename?.(result);
    // A set of shards that is only half replaced would be worth nothing.
    for (const output of outputs.length > 1 ? outputs : []) await output.flush();
    for (const output of outputs) await output.commit(path);
    return result;
  } finally {
    await Promise.allSettled(outputs.map((output) => output.discard()));
  }
}

/** `photo.jpg` with a tag, as in `photo.partial.jpg`, and numbered until the name is free. */
export async function freePath(
  files: Pick<Files, 'exists'>,
  path: string,
  tag = '',
): Promise<string> {
  const [, folder = '', stem, extension = ''] = /^(.*[\\/])?(.+?)(\.[^.]{0,16})?$/s.exec(path)!;
  for (let number = 1; ; number++) {
    const ending = `${tag}${number > 1 ? `-${number}` : ''}${extension}`;
    const candidate = folder + fitName(stem, ending);
    if (!(await files.exists(candidate))) return candidate;
  }
}
