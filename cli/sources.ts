import { existsSync } from 'node:fs';
import { type FileRef, SbxError, type Source } from '../core/common';
import { diskFiles, onDisk } from '../core/disk';
import { type Pipe, withOpenSources } from '../core/jobs';
import { STANDARD_STREAM } from './paths';
import type { Run } from './run';
import { isStream, withInput } from './streams';

function requireStdinOnce(paths: readonly string[]): void {
  const count = paths.filter((path) => path === STANDARD_STREAM).length;
  if (count > 1) throw new SbxError('bad-argument', 'stdin can be read only once. Give - once.');
  if (count > 0 && process.stdin.isTTY)
    throw new SbxError('bad-argument', '- is stdin, which is a terminal. Pipe a container in.');
}

/**
 * Opens what a command is to look for blocks in: files, pipes and `-` for stdin, and of evidence, the
 * disk inside. `named` is all the paths that were given, where they are opened one by one.
 */
export async function withSources<T>(
  paths: readonly string[],
  run: Run,
  use: (sources: Source[]) => Promise<T>,
  named?: readonly FileRef[],
): Promise<T> {
  requireStdinOnce(paths);
  const operands: (FileRef | Pipe)[] = [];
  function openRest(): Promise<T> {
    while (operands.length < paths.length) {
      const path = paths[operands.length];
      if (isStream(path))
        return withInput(path, run.task, (pipe) => {
          operands.push({ pipe, files: diskFiles });
          return openRest();
        });
      operands.push(onDisk(path));
    }
    return withOpenSources(operands, { ...run.opening, named }, (sources) => {
      run.noteSources(sources);
      return use(sources);
    });
  }
  return openRest();
}

/** For blkar's commands, to which a file that is named `-` is that file. */
export const withOpened: typeof withSources = (paths, ...rest) => {
  const isFile = (path: string): boolean => path === STANDARD_STREAM && existsSync(path);
  return withSources(
    paths.map((path) => (isFile(path) ? `./${path}` : path)),
    ...rest,
  );
};
