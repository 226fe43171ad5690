/** Numbers and names as people read them. Pure, so that every front end words them alike. */

export function formatNumber(value: number): string {
  return String(value).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** "1 block", "1,200 blocks". */
export function plural(count: number, one: string, many = `${one}s`): string {
  return `${formatNumber(count)} ${count === 1 ? one : many}`;
}

/** "a, b and c" */
export function listInWords(items: string[], conjunction: 'and' | 'or' = 'and'): string {
  if (items.length < 2) return items.join('');
  return `${items.slice(0, -1).join(', ')} ${conjunction} ${items.at(-1)}`;
}

export function formatSize(bytes: number): string {
  if (bytes < 1024) return plural(bytes, 'byte');
  const units = ['KiB', 'MiB', 'GiB', 'TiB', 'PiB', 'EiB'];
  const power = Math.min(Math.floor(Math.log2(bytes) / 10), units.length);
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${units[power - 1]}`;
}

/** "any 2.5 MB hole". It is a promise, so the size is rounded down. */
export function describeHole(bytes: number): string {
  if (bytes < 1000) return `any ${bytes}-byte hole`;
  const units = ['KB', 'MB', 'GB', 'TB', 'PB'];
  const power = units.findLastIndex((_, i) => bytes >= 1000 ** (i + 1));
  const tenths = Math.floor(bytes / (100 * 1000 ** power));
  return `any ${tenths < 1000 ? tenths / 10 : Math.floor(tenths / 10)} ${units[power]} hole`;
}

export function formatOffset(offset: number): string {
  return `0x${offset.toString(16).toUpperCase()}`;
}

export function formatTime(seconds: number): string {
  const date = new Date(seconds * 1000);
  if (Number.isNaN(date.getTime())) return 'out of range';
  return date.toISOString().replace('T', ' ').replace('.000Z', ' UTC');
}

/** Characters that steer a terminal or reorder text. */
export const INVISIBLE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

/** Stands for a byte of a name that is not UTF-8. See `format/name-bytes.ts`. */
export const CARRIED_BYTE = /[\uDC80-\uDCFF]/gu;

/** Such a name does not say what its encoding is, and Latin-1 is the likeliest. */
export function asLatin1(name: string): string {
  return name.replace(CARRIED_BYTE, (byte) => String.fromCharCode(byte.charCodeAt(0) & 0xff));
}

/** Spells out control characters, so that text from a container stays text. */
export function printable(text: string): string {
  return asLatin1(text).replace(INVISIBLE, (character) => {
    const code = character.charCodeAt(0).toString(16).toUpperCase();
    return code.length <= 2 ? `\\x${code.padStart(2, '0')}` : `\\u${code.padStart(4, '0')}`;
  });
}

/** JSON that is safe to print: it escapes the control characters that JSON itself lets through. */
export function printableJson(value: unknown, indent?: number): string {
  const escape = (character: string): string =>
    character === '\n' ? character : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(value, null, indent).replace(INVISIBLE, escape);
}
