/** cmd and PowerShell leave wildcards to the program, and so does whatever starts it without a shell. */
import { parse } from 'node:path';
import { readdir } from './fs';
import { exists } from './new-file';
import { isWindowsDrive } from './paths';
import { system } from './system';

const WILDCARD = /[*?]/;

/** As in a POSIX shell, a first dot must be written, which keeps out the `._NAME` files of macOS. */
function matcherOf(part: string): RegExp {
  const source = part
    .replace(/[\\^$.+()[\]{}|]/g, '\\$&')
    .replaceAll('?', '.')
    .replace(/\*+/g, '.*');
  const noDot = part.startsWith('.') ? '' : '(?!\\.)';
  return new RegExp(`^${noDot}${source.normalize()}$`, system.hasWindowsPaths ? 'isu' : 'su');
}

async function matchesIn(folder: string, part: string): Promise<string[]> {
  if (!WILDCARD.test(part)) return [folder + part];
  const matcher = matcherOf(part);
  const names = await readdir(folder || '.').catch(() => []);
  return names
    .filter((name) => matcher.test(name.normalize()))
    .sort()
    .map((name) => folder + name);
}

/**
 * The paths that match, with `*` and `?` in any part. A path that exists is no pattern, and one that
 * matches nothing stays as it is.
 */
export async function expandWildcards(pattern: string): Promise<string[]> {
  if (!WILDCARD.test(pattern) || isWindowsDrive(pattern) || (await exists(pattern)))
    return [pattern];
  // The root may hold a question mark, as in \\?\C:\.
  const { root } = parse(pattern);
  let paths = [root];
  for (const part of pattern.slice(root.length).split(system.hasWindowsPaths ? /([\\/])/ : /(\/)/))
    paths = (await Promise.all(paths.map((folder) => matchesIn(folder, part)))).flat();
  const found = await Promise.all(paths.map(exists));
  return found.includes(true) ? paths.filter((_, i) => found[i]) : [pattern];
}
