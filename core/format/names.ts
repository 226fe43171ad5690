import { asLatin1, INVISIBLE } from '../basics/text';
import { carriesBytes, nameFromBytes, nameToBytes } from './name-bytes';

const RESERVED_ON_WINDOWS = /^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\.|$)/i;
// eslint-disable-next-line no-control-regex -- Windows forbids them
const FORBIDDEN_ON_WINDOWS = /[<>:"|?*\\\0-\x1f]/g;
export const CONTAINER_NAME = /\.(ec)?sbx$/i;
/** In bytes. Some drives count characters instead. */
export const LONGEST_NAME = 255;

/** A stored name as text. One that is not UTF-8 is read as Latin-1, and marked. */
export function nameText(stored: Uint8Array): string {
  const name = nameFromBytes(stored);
  return carriesBytes(name) ? `${asLatin1(name)} (not UTF-8)` : name;
}

/** Joins the two, with `stem` cut as far as a file system's limit needs. */
export function fitName(stem: string, ending = ''): string {
  let room = LONGEST_NAME - nameToBytes(ending).length;
  let kept = '';
  for (const character of stem) {
    room -= nameToBytes(character).length;
    if (room < 0) break;
    kept += character;
  }
  return kept + ending;
}

/**
 * The name as POSIX takes it: its last part, byte for byte but for control characters, which would
 * steer whatever lists the folder. Undefined if that part names no file.
 */
export function posixFileName(stored: Uint8Array): string | undefined {
  const lastPart = nameFromBytes(stored).split('/').findLast(Boolean);
  if (lastPart === undefined || lastPart === '.' || lastPart === '..') return undefined;
  return fitName(lastPart.replace(INVISIBLE, '_'));
}

/** The nearest name that Windows allows. It is empty for one of dots and spaces alone. */
export function windowsName(name: string): string {
  let end = name.length;
  while (end > 0 && '. '.includes(name[end - 1])) end--;
  const allowed = name.slice(0, end).replace(FORBIDDEN_ON_WINDOWS, '_');
  return RESERVED_ON_WINDOWS.test(allowed) ? `_${allowed}` : allowed;
}

export function isForbiddenOnWindows(name: string): boolean {
  return carriesBytes(name) || windowsName(name) !== name;
}

/** Equal for two names that a drive takes for one. Drives fold case in several ways, and this does all. */
export function foldName(
  name: string,
  { ignoresCase, ignoresForm }: { ignoresCase: boolean; ignoresForm: boolean } = {
    ignoresCase: true,
    ignoresForm: true,
  },
): string {
  const folded = ignoresCase ? name.toLowerCase().toUpperCase().toLowerCase() : name;
  return ignoresForm ? folded.normalize() : folded;
}

/** One harmless path component on any system, or undefined if nothing of the name is left. */
export function safeFileName(stored: Uint8Array): string | undefined {
  const lastPart = asLatin1(nameFromBytes(stored)).split(/[\\/]/).findLast(Boolean) ?? '';
  return (
    fitName(windowsName(lastPart.replace(/^[a-z]:/i, '').replace(INVISIBLE, '_'))) || undefined
  );
}
