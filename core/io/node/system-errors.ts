import { codeOf, messageOf, SbxError } from '../../basics/errors';
import { printable } from '../../basics/text';

const CAUSES: Record<string, string> = {
  ENOENT: 'there is no such file or folder',
  ENOTDIR: 'a part of the path is not a folder',
  EISDIR: 'it is a folder',
  EACCES: 'permission was denied',
  EPERM: 'permission was denied',
  EROFS: 'the drive is read-only',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the file would be larger than this drive allows',
  EIO: 'the drive reported an input/output error',
  ENAMETOOLONG: 'the name is too long',
  ELOOP: 'its links lead in a circle',
  EMFILE: 'too many files are open',
  EBUSY: 'another program is using it',
  ETIMEDOUT: 'the drive did not answer in time',
  UNKNOWN: 'the system reported an error that Node has no name for',
  ESPIPE: 'it is a pipe, which can only be used in order',
};

/** Puts a system error in plain words. `action` is a verb: "read", "write". */
export function explain(error: unknown, action: string, path: string): SbxError {
  if (error instanceof SbxError) return error;
  const cause = CAUSES[codeOf(error) ?? ''] ?? printable(messageOf(error));
  return new SbxError('io', `Cannot ${action} ${printable(path)}: ${cause}.`, { cause: error });
}

/** For a call whose failure only means that there is no answer. */
export function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

export function explainedSync<T>(action: string, path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw explain(error, action, path);
  }
}

export async function explained<T>(
  action: string,
  path: string,
  work: () => T | Promise<T>,
): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw explain(error, action, path);
  }
}
