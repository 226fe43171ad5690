/** The worker knows a file by a path if it is on disk, and else by its URI. */

export function isUri(path: string): boolean {
  return /^[a-z][\w+.-]+:/i.test(path);
}

/** `overwrite` is true only where the user has agreed to it. */
export interface Output {
  path: string;
  overwrite: boolean;
}
