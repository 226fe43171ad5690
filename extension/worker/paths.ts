/** The worker knows a file by a path if it is on disk, and else by its URI. */

export function isUri(path: string): boolean {
  return /^[a-z][\w+.-]+:/i.test(path);
}

export function childPath(folder: string, name: string): string {
  if (isUri(folder)) return `${folder.replace(/\/$/, '')}/${encodeURIComponent(name)}`;
  const separator = folder.startsWith('/') ? '/' : '\\';
  return folder.endsWith(separator) ? folder + name : folder + separator + name;
}
