/** Numbers as people type them. */
import { SbxError } from './errors';
import { printable } from './text';

const DIGITS = String.raw`\d{1,3}(?:[,_ ']\d{3})+|\d+`;
const SIZE = new RegExp(String.raw`^(${DIGITS})(\.\d+)? *(?:([kmgtp])(i?b|i)?|b|bytes?)?$`, 'i');

/** Decimal, with or without separators between thousands, or hex after `0x`. */
export function readInteger(text: string): number | undefined {
  const trimmed = text.trim().replace(/^\+/, '');
  const hex = /^0x[\da-f]+$/i.test(trimmed);
  if (!hex && !new RegExp(`^(?:${DIGITS})$`).test(trimmed)) return undefined;
  const value = Number(hex ? trimmed : trimmed.replace(/\D/g, ''));
  return Number.isSafeInteger(value) ? value : undefined;
}

/** Also takes a unit: `GB` is 10^9, and `GiB` and `G` are 2^30. */
export function readSize(text: string): number | undefined {
  const [, whole, fraction = '', prefix, suffix = ''] = SIZE.exec(text.trim()) ?? [];
  if (!whole || (fraction && !prefix)) return readInteger(text);
  // "1,500 GB" is one and a half in much of the world.
  if (prefix && /^\d+,\d+$/.test(whole) && !fraction) return undefined;
  const base = suffix.toLowerCase() === 'b' ? 1000 : 1024;
  const unit = prefix ? base ** ('kmgtp'.indexOf(prefix.toLowerCase()) + 1) : 1;
  const value = Math.round(Number(whole.replace(/\D/g, '') + fraction) * unit);
  return Number.isSafeInteger(value) ? value : undefined;
}

function refuse(text: string, expected: string): never {
  throw new SbxError('bad-argument', `Expected ${expected}, not "${printable(text)}".`);
}

export function parseInteger(text: string): number {
  return readInteger(text) ?? refuse(text, 'a whole number from 0 up');
}

export function parseSize(text: string): number {
  return readSize(text) ?? refuse(text, 'a size such as 4096, 0x1000, 4 KiB or 1.5 GB');
}
