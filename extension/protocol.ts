/** Everything that passes between the inspector's page and the extension. The page takes only types. */
import * as v from 'valibot';
import {
  type Bytes,
  type ContainerRows,
  type DiskCells,
  type FileRows,
  type FoundFile,
  MAX_BURST,
  type Place,
  type Progress,
  QUESTIONS,
  type SetCells,
  type Status,
  type Target,
  wholeNumber,
} from '../core/common';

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

/** What the page may ask. */
export interface InspectorApi {
  status(args: unknown): Status;
  diskCells(args: Request<'diskCells'>): DiskCells;
  setCells(args: Request<'setCells'>): SetCells;
  bytes(args: Request<'bytes'>): Bytes;
  fileRows(args: Request<'fileRows'>): FileRows;
  findFile(args: Request<'findFile'>): FoundFile | undefined;
  containerRows(args: Request<'containerRows'>): ContainerRows;
  locate(args: Target): Place;
  nextDamage(args: Request<'nextDamage'>): Target | undefined;
  search(args: Request<'search'>): number | undefined;
  /** Puts it on the clipboard, and counts the bytes that are lost, guessed or unreadable. */
  copy(args: Request<'copy'>): number;
  chooseContainer(index: number): void;
  removeCopy(path: string): void;
  overrideBurst(level: number | null): void;
  stop(args: unknown): void;
  resume(args: unknown): void;
  verify(args: unknown): void;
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
