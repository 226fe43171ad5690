import { printable } from '../../basics/text';

/** XML has no way to write these, not even as references. */
const NOT_IN_XML = /[\p{Cs}\uFFFE\uFFFF]/gu;

/** Any value as text for HTML or XML, between tags or in a quoted attribute. */
export function escape(value: unknown): string {
  return printable(String(value))
    .replace(NOT_IN_XML, '\uFFFD')
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
