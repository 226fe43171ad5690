/** Everything that passes between the inspector's page and the extension. The page takes only types. */
import * as v from 'valibot';
import { MAX_BURST, type Progress, QUESTIONS, type Status, wholeNumber } from '../core/common';
import type { WorkerApi } from './worker/service';

export const REQUESTS = {
  status: v.unknown(),
  ...QUESTIONS,
  chooseContainer: wholeNumber(),
  removeCopy: v.string(),
  overrideBurst: v.nullable(wholeNumber(0, MAX_BURST)),
  stop: v.unknown(),
  resume: v.unknown(),
  verify: v.unknown(),
  actOnFile: v.object({ action: v.picklist(['open', 'extract']), key: v.string() }),
  act: v.picklist([
    'repair',
    'decode',
    'extract',
    'recover',
    'openContent',
    'rebuildShard',
    'addCopy',
    'more',
    'password',
    'reopen',
  ]),
};

export type Request<K extends keyof typeof REQUESTS> = v.InferOutput<(typeof REQUESTS)[K]>;

/** Throws unless it is a known request with the right arguments. */
export function parseRequest(
  method: unknown,
  args: unknown,
): { method: keyof typeof REQUESTS; args: unknown } {
  const known = v.parse(v.picklist(Object.keys(REQUESTS) as (keyof typeof REQUESTS)[]), method);
  return { method: known, args: v.parse(REQUESTS[known], args) };
}

/** What the page may ask. The extension answers these itself, and passes the rest to the worker. */
export interface InspectorApi extends Pick<WorkerApi, keyof WorkerApi & keyof typeof REQUESTS> {
  /** Puts it on the clipboard, and counts the bytes that are lost, guessed or unreadable. */
  copy(args: Request<'copy'>): number;
  actOnFile(args: Request<'actOnFile'>): void;
  act(action: Request<'act'>): void;
}

/** Each is the command `seqbox.NAME`. */
export const SHORTCUTS = [
  'goTo',
  'find',
  'findNext',
  'findPrevious',
  'toggleFindHex',
  'nextDamage',
  'previousDamage',
  'nextInSet',
  'previousInSet',
  'toggleSets',
  'toggleFiles',
  'toggleContainers',
  'togglePreview',
  'toggleContent',
  'toggleByteOrder',
  'switchPane',
  'openSelected',
  'selectAll',
  'copyAsHex',
  'copyAsText',
  'copyAsBase64',
  'zoomIn',
  'zoomOut',
  'cancel',
] as const;
export type Shortcut = (typeof SHORTCUTS)[number];

/** Each makes two commands, such as `seqbox.cursorLeft` and `seqbox.cursorLeftSelect`. */
export const MOVES = [
  'Left',
  'Right',
  'Up',
  'Down',
  'PageUp',
  'PageDown',
  'RowStart',
  'RowEnd',
  'Start',
  'End',
] as const;
export interface Move {
  to: (typeof MOVES)[number];
  selects: boolean;
}

/** What the extension tells the page. */
export interface PageApi {
  status(status: Status): void;
  progress(progress: Progress): void;
  shortcut(shortcut: Shortcut): void;
  move(move: Move): void;
}
