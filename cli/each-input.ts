import { SbxError } from '../core/common';

/** Does the work for every path. One that cannot be read does not stop the rest. */
export async function tryEach<Value>(
  paths: readonly string[],
  work: (path: string) => Promise<Value>,
): Promise<{ done: Map<string, Value>; failed: Map<string, SbxError> }> {
  const [done, failed] = [new Map<string, Value>(), new Map<string, SbxError>()];
  for (const path of paths) {
    try {
      done.set(path, await work(path));
    } catch (error) {
      if (!(error instanceof SbxError) || ['cancelled', 'bad-argument'].includes(error.code))
        throw error;
      failed.set(path, error);
    }
  }
  return { done, failed };
}
