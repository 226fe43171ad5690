/**
 * Decides who gets a keystroke. VS Code sees every key that reaches the page's window, and runs what
 * is bound to it, our own commands included. So the page acts on no shortcut itself, and only holds
 * back the keys that type in a field or press a button.
 */
import { IS_MAC } from '../host';
import { isField } from '../toolkit';
import { dismiss } from './commands';
import { GROUPS } from './focus';

const CURSOR_KEY = /^(Arrow|Page|Home$|End$)/;

/** Windows reports AltGr as Ctrl with Alt, and on macOS Option types characters too. */
function typesCharacter(event: KeyboardEvent): boolean {
  const { key, ctrlKey, altKey, metaKey } = event;
  if (event.isComposing || event.getModifierState('AltGraph')) return true;
  if (metaKey || (key !== 'Dead' && [...key].length > 1)) return false;
  if (IS_MAC) return !ctrlKey;
  return ctrlKey === altKey && (!altKey || !/^[a-z\d]$/i.test(key));
}

/** By key code, which is that of the Latin letter in any layout. */
function isCommandLetter(event: KeyboardEvent, letter: string): boolean {
  const { ctrlKey, metaKey, altKey, keyCode } = event;
  return (IS_MAC ? metaKey : ctrlKey) && !altKey && keyCode === letter.charCodeAt(0);
}

function isPlain({ ctrlKey, altKey, metaKey }: KeyboardEvent): boolean {
  return !ctrlKey && !altKey && !metaKey;
}

function belongsToField(event: KeyboardEvent): boolean {
  const { key, shiftKey } = event;
  return (
    typesCharacter(event) ||
    (/^(ArrowLeft|ArrowRight|Home|End|Backspace)$/.test(key) && (IS_MAC || !event.altKey)) ||
    (/^(Enter|Escape|ArrowUp|ArrowDown)$/.test(key) && isPlain(event)) ||
    (isCommandLetter(event, 'A') && !shiftKey)
  );
}

/** Left alone, the browser would scroll, select the page's text, or open its own search. */
function hasBrowserMeaning(event: KeyboardEvent, target: HTMLElement): boolean {
  const { key } = event;
  const movesCursor = target.matches(`[data-pane], [role="tab"], .sash, :is(${GROUPS}) button`);
  return (
    (CURSOR_KEY.test(key) && movesCursor) ||
    key === 'F3' ||
    (key === 'Enter' && !isPlain(event)) ||
    isCommandLetter(event, 'A') ||
    isCommandLetter(event, 'G')
  );
}

/** Tab goes on from the group's last button, and Shift+Tab from its first. */
function leaveGroup({ shiftKey }: KeyboardEvent, target: HTMLElement): void {
  const buttons = [...(target.closest(GROUPS)?.querySelectorAll('button') ?? [])];
  if (target.matches('button')) buttons.at(shiftKey ? 0 : -1)?.focus({ preventScroll: true });
}

function onKey(event: KeyboardEvent): void {
  const { key } = event;
  const target = event.target as HTMLElement;
  if (isField(target) && belongsToField(event)) {
    event.stopPropagation();
    if (key === 'Escape' && !event.isComposing) dismiss();
    // In the macOS app, Select All is the work of a menu that this key no longer reaches.
    if (isCommandLetter(event, 'A')) document.execCommand('selectAll');
  } else if (target.matches('button, vscode-button') && /^(Enter| )$/.test(key) && isPlain(event)) {
    event.stopPropagation();
  } else if (key === 'Tab' && isPlain(event)) {
    leaveGroup(event, target);
  } else if (hasBrowserMeaning(event, target)) {
    event.preventDefault();
  }
}

export function routeKeys(): void {
  document.addEventListener('keydown', onKey);
}
