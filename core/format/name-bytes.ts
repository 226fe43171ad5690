/**
 * Names and paths as strings that lose no byte. In a name that is not UTF-8, each byte from 0x80 up
 * is carried as the lone surrogate U+DC00 + byte, as in Python's file names. No real text has those.
 */
import { CARRIED_BYTE } from '../basics/text';

const CARRIER = 0xdc00;
const encoder = new TextEncoder();
const decoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

function latin1(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => String.fromCharCode(byte)).join('');
}

function decodeUtf8(bytes: Uint8Array): string | undefined {
  try {
    return decoder.decode(bytes);
  } catch {
    return undefined;
  }
}

/** Each part of a path is read by itself, so a name gives the same string in any folder. */
export function nameFromBytes(bytes: Uint8Array): string {
  const readPart = (part: string): string =>
    decodeUtf8(Uint8Array.from(part, (byte) => byte.charCodeAt(0))) ??
    part.replace(/[\x80-\xff]/g, (byte) => String.fromCharCode(CARRIER + byte.charCodeAt(0)));
  return decodeUtf8(bytes) ?? latin1(bytes).split('/').map(readPart).join('/');
}

export function carriesBytes(name: string): boolean {
  return name.search(CARRIED_BYTE) >= 0;
}

export function nameToBytes(name: string): Uint8Array {
  if (!carriesBytes(name)) return encoder.encode(name);
  return Uint8Array.from(
    [...name].flatMap((character) =>
      carriesBytes(character) ? character.charCodeAt(0) - CARRIER : [...encoder.encode(character)],
    ),
  );
}
