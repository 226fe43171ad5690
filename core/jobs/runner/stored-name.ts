import { posixFileName, safeFileName } from '../../format/names';
import type { FileRef } from '../../io/files';

/** The nearest to a stored name that a file in the folder can have. Undefined if nothing is left of it. */
export async function nameIn(
  { files, path }: FileRef,
  stored: Uint8Array | undefined,
): Promise<string | undefined> {
  if (!stored) return undefined;
  const [exact, portable] = [posixFileName(stored), safeFileName(stored)];
  if (exact === undefined || exact === portable) return portable;
  return (await files.allowsName(path, exact)) ? exact : portable;
}
