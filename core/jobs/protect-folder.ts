/** Protects folders and files as one tar, which is streamed into the container and never lies on disk. */
import * as v from 'valibot';
import { displayName, pathOfName, requireFewEnough } from '../archive/member';
import { packedSize, packTar } from '../archive/pack';
import { requireValid } from '../basics/arguments';
import { SbxError } from '../basics/errors';
import { type FileRef, foldersOf } from '../io/files';
import type { FolderEntry, Skipped } from '../io/folders';
import type { Progress } from '../basics/task';
import { printable } from '../basics/text';
import { protectTo, type ProtectOptions, type ProtectReport } from './protect';
import { isFileRef, type OutputOperand } from './runner/operands';
import { runJob } from './runner/run';
import { requireOperand, requireOptions } from './runner/schemas';

export interface ProtectFolderReport extends ProtectReport {
  /** How many files and links the walk found. */
  files: number;
  /** What is left out, or is not as the walk found it. Paths are as in the tar. */
  problems: { path: string; problem: string }[];
}

const READABLE_BY_ALL = 0o004;
const PATHS = v.pipe(
  v.array(v.custom<FileRef>(isFileRef, 'a path from onDisk')),
  v.minLength(1, 'one or more'),
);

/** Each path is stored under its own last name. The first walk gives the size that the parity is fitted to. */
export async function protectFolder(
  paths: readonly FileRef[],
  output: OutputOperand,
  options: ProtectOptions = {},
): Promise<ProtectFolderReport> {
  const [first] = requireValid('The paths', PATHS, paths);
  requireOptions(options);
  requireOperand('Sink', output);
  const identity = isFileRef(output) ? await output.files.identify(output.path) : output.identity;
  for (const { files, path } of paths) {
    if (identity !== undefined && identity === (await files.identify(path)))
      throw new SbxError(
        'output-is-input',
        `${printable(path)} is the output too. Choose another output.`,
      );
  }

  const entries: FolderEntry[] = [];
  const skipped: Skipped[] = [];
  for await (const entry of foldersOf(first).walk(
    paths.map(({ path }) => path),
    identity,
    options,
  )) {
    if ('problem' in entry) skipped.push(entry);
    else requireFewEnough(entries.push(entry));
  }
  const size = packedSize(entries);
  const fileName =
    options.fileName ?? `${paths.length === 1 ? pathOfName(entries[0].name) : 'files'}.tar`;
  const tar = packTar(fileName, entries, (each) => skipped.push(each));
  const onProgress = (progress: Progress): void =>
    options.onProgress?.(
      progress.phase === 'Encoding'
        ? { ...progress, total: Math.max(size, progress.done) }
        : progress,
    );
  const isPrivate = entries.some(({ mode }) => (mode & READABLE_BY_ALL) === 0);
  const report = await runJob({ outputs: [output], options, isPrivate }, ({ sinks: [sink] }) =>
    protectTo(tar, size, sink, { ...options, fileName, onProgress }).finally(tar.close),
  );
  const files = entries.filter(({ type }) => type !== 'folder').length;
  return {
    ...report,
    notes: files > 0 ? report.notes : [`${fileName} holds no files: none was found to protect.`],
    files,
    problems: skipped.map(({ name, problem }) => ({ path: displayName(name), problem })),
  };
}
