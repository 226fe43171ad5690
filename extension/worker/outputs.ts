import { type Files, type NewFile, withCreated } from '../../core/io/files';

/** `overwrite` is true only where the user has agreed to it. */
export interface Output {
  path: string;
  overwrite: boolean;
}

/** Like `withCreated`, but each output says for itself whether it may replace a file. */
export function withOutputs<T>(
  files: Files,
  outputs: Output[],
  options: Omit<Parameters<typeof withCreated<T>>[2], 'overwrite'>,
  write: (sinks: NewFile[]) => Promise<T>,
): Promise<T> {
  const paths = outputs.map(({ path }) => path);
  const create: Files['create'] = (path, given) =>
    files.create(path, { ...given, overwrite: outputs[paths.indexOf(path)].overwrite });
  return withCreated({ ...files, create }, paths, options, write);
}
