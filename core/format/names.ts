import { asLatin1, INVISIBLE } from '../text';
import { carriesBytes, nameFromBytes, nameToBytes } from './name-bytes';

const RESERVED_ON_WINDOWS = /^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\.|$)/i;
const MAX_NAME_BYTES = 255;

/** A stored name as text. One that is not UTF-8 is read as Latin-1, and marked. */
export function nameText(stored: Uint8Array): string {
  const name = nameFromBytes(stored);
  return carriesBytes(name) ? `${asLatin1(name)} (not UTF-8)` : name;
}

/** Joins the two, with `stem` cut as far as a file system's limit needs. */
export function fitName(stem: string, ending = ''): string {
  let room = MAX_NAME_BYTES - nameToBytes(ending).length;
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

/** One harmless path component on any system, or undefined if nothing of the name is left. */
export function safeFileName(stored: Uint8Array): string | undefined {
  const lastPart = asLatin1(nameFromBytes(stored)).split(/[\\/]/).findLast(Boolean) ?? '';
  let name = lastPart
    .replace(/^[a-z]:/i, '')
    .replace(INVISIBLE, '_')
    .replace(/[<>:"|?*]/g, '_')
    .replace(/[. ]+$/, '');
  if (RESERVED_ON_WINDOWS.test(name)) name = `_${name}`;
  return fitName(name) || undefined;
}
