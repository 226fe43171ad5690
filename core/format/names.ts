import { INVISIBLE } from '../text';

const RESERVED_ON_WINDOWS = /^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\.|$)/i;
const MAX_NAME_BYTES = 255;

export function decodeUtf8(bytes: Uint8Array): string | undefined {
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

/** A stored name as text. Bytes that are not UTF-8 are spelled out, and marked. */
export function nameText(stored: Uint8Array): string {
  const text = decodeUtf8(stored);
  if (text !== undefined) return text;
  const spelled = Array.from(stored, (byte) =>
    byte < 0x80 ? String.fromCharCode(byte) : `\\x${byte.toString(16).toUpperCase()}`,
  );
  return `${spelled.join('')} (not UTF-8)`;
}

/** Joins the two, with `stem` cut as far as a file system's limit needs. */
export function fitName(stem: string, ending = ''): string {
  while (stem && new TextEncoder().encode(stem + ending).length > MAX_NAME_BYTES)
    stem = stem.replace(/.$/su, '');
  return stem + ending;
}

/** One harmless path component on any system, or undefined if nothing of the name is left. */
export function safeFileName(stored: Uint8Array): string | undefined {
  const text = decodeUtf8(stored) ?? new TextDecoder().decode(stored).replaceAll('\uFFFD', '_');
  const lastPart = text.split(/[\\/]/).findLast(Boolean) ?? '';
  let name = lastPart
    .replace(/^[a-z]:/i, '')
    .replace(INVISIBLE, '_')
    .replace(/[<>:"|?*]/g, '_')
    .replace(/[. ]+$/, '');
  if (RESERVED_ON_WINDOWS.test(name)) name = `_${name}`;
  return fitName(name) || undefined;
}
