/** Everything that passes between the inspector's page and the extension. The page takes only types. */
import * as v from 'valibot';
import type { CellKind } from '../core/diagnosis/cell-kind';
import type { Finding } from '../core/diagnosis/finding';
import type { ContainerReport } from '../core/diagnosis/report';
import type { Verdict } from '../core/diagnosis/verdict';
import { MAX_BURST, type Role } from '../core/format/layout';
import type { Range } from '../core/ranges';
import type { Progress } from '../core/task';

const integer = (least = 0, most = Number.MAX_SAFE_INTEGER): v.GenericSchema<number> =>
  v.pipe(v.number(), v.integer(), v.minValue(least), v.maxValue(most));
const tab = v.picklist(['stored', 'repaired', 'content']);
const direction = v.picklist([1, -1]);
/** `block` is the start of whatever block covers that address, and `damage` the first from there on. */
const target = v.object({
  kind: v.picklist(['address', 'block', 'damage', 'slot', 'sequence', 'content']),
  value: integer(),
});

/** The bounds keep any one answer to about a screenful. */
export const REQUESTS = {
  status: v.unknown(),
  diskCells: v.object({
    start: integer(),
    cellBytes: integer(1),
    count: integer(0, 1 << 19),
    labelled: v.boolean(),
  }),
  setCells: v.object({ firstSet: integer(), count: integer(0, 1 << 16) }),
  bytes: v.object({ tab, start: integer(), length: integer(0, 1 << 16) }),
  locate: target,
  nextDamage: v.object({ address: v.optional(integer()), slot: v.optional(integer()), direction }),
  search: v.object({
    tab,
    pattern: v.pipe(v.array(integer(0, 255)), v.minLength(1), v.maxLength(4096)),
    from: integer(-1),
    direction,
  }),
  copy: v.object({
    tab,
    start: integer(),
    end: integer(),
    format: v.picklist(['hex', 'text', 'base64']),
  }),
  chooseContainer: integer(),
  overrideBurst: v.nullable(integer(0, MAX_BURST)),
  stop: v.unknown(),
  resume: v.unknown(),
  verify: v.unknown(),
  act: v.picklist([
    'repair',
    'decode',
    'recover',
    'openContent',
    'rebuildShard',
    'more',
    'password',
    'reopen',
  ]),
};

export type Request<K extends keyof typeof REQUESTS> = v.InferOutput<(typeof REQUESTS)[K]>;
export type Tab = Request<'bytes'>['tab'];
export type Target = Request<'locate'>;

/** Throws unless it is a known request with the right arguments. */
export function parseRequest(
  method: unknown,
  args: unknown,
): { method: keyof typeof REQUESTS; args: unknown } {
  const known = v.parse(v.picklist(Object.keys(REQUESTS) as (keyof typeof REQUESTS)[]), method);
  return { method: known, args: v.parse(REQUESTS[known], args) };
}

export interface ContainerItem {
  index: number;
  /** What a job knows it by. */
  id: string;
  uid: string;
  name: string | null;
  contentSize: number | null;
  verdict: Verdict;
  /** The share of its blocks that are valid. */
  completeness: number;
  standing: ContainerReport['standing'];
}

/** What it takes to lay out the map of the chosen container. */
export interface Shape {
  blockSize: number;
  /** The address of the first cell of the map on disk. */
  gridStart: number;
  dataShards: number;
  parityShards: number;
  groupWidth: number;
  sets: number;
}

export interface Status {
  /** Changes whenever what was drawn may be out of date. */
  revision: number;
  phase: 'scanning' | 'verifying' | 'stopped' | 'ready' | 'failed';
  /** Until then, blocks that are not found may yet be. */
  isScanned: boolean;
  /** The verdict, or what is known so far. */
  headline: string;
  tone: 'good' | 'warning' | 'error' | 'neutral' | 'busy';
  fileName: string;
  fileSize: number;
  /** How far each hex tab goes. A container that is cut off reaches past the file. */
  extent: Record<Tab, number>;
  /** Up to a limit; `containerCount` says how many there are. */
  containers: ContainerItem[];
  containerCount: number;
  chosen?: number;
  report?: ContainerReport;
  shape: Shape;
  /** The level that the map is drawn with, even if it is doubtful. */
  burstLevel?: number;
  metadataCopies: { slot: number; kind: CellKind }[];
  findings: Finding[];
  /** Whether the file is more than this one container, as a disk image is. */
  isImage: boolean;
  /** That, or bytes after the container's end. */
  hasOtherData: boolean;
  canRepair: boolean;
  /** Which shard the opened file is, counted from 1. */
  shard?: number;
}

export interface DiskCells {
  /** Indices into CELL_KINDS. */
  kinds: Uint8Array;
  /** 1 + the index of the container that a cell belongs to, else 0. */
  owners: Uint16Array;
  /** With `labelled`: each cell's sequence number, or -1. */
  sequences: number[];
}

export interface SetCells {
  /** Set after set, each with all its rows. */
  kinds: Uint8Array;
  spares: Int16Array;
}

export type FieldKind = 'signature' | 'crc' | 'uid' | 'sequence' | 'metadata' | 'padding';

export interface Bytes {
  start: number;
  bytes: Uint8Array;
  fields: { range: Range; kind: FieldKind; name: string }[];
  /** Bytes that a repair would change, or in the content, bytes that are lost or guessed. */
  marked: Range[];
  /** Bytes that do not exist or cannot be read. */
  absent: Range[];
}

/** One place, as the map, the hex view and the details all see it. */
export interface Place {
  kind: CellKind;
  /** Its state, in words. */
  state: string;
  /** The byte that was asked for, or the block's first. Absent if the block was not found. */
  address?: number;
  /** The same byte of the content, if it is one. */
  contentOffset?: number;
  block?: {
    uid: string;
    /** The container's index, if it is not the chosen one. */
    otherContainer?: number;
    range?: Range;
    slot: number;
    /** Absent in a gap. */
    sequence?: number;
    foundSequence?: number;
    /** What belongs where a misplaced block lies. */
    sequenceExpectedHere?: number;
    role?: Role;
    crc?: { stored: number; actual: number };
    content?: Range;
    set?: {
      index: number;
      row: number;
      spare: number;
      members: { slot: number; kind: CellKind; address?: number }[];
    };
  };
}

/** What the page may ask. */
export interface InspectorApi {
  status(args: unknown): Status;
  diskCells(args: Request<'diskCells'>): DiskCells;
  setCells(args: Request<'setCells'>): SetCells;
  bytes(args: Request<'bytes'>): Bytes;
  locate(args: Target): Place;
  nextDamage(args: Request<'nextDamage'>): Target | undefined;
  search(args: Request<'search'>): number | undefined;
  /** Puts it on the clipboard, and counts the bytes that are lost, guessed or unreadable. */
  copy(args: Request<'copy'>): number;
  chooseContainer(index: number): void;
  overrideBurst(level: number | null): void;
  stop(args: unknown): void;
  resume(args: unknown): void;
  verify(args: unknown): void;
  act(action: Request<'act'>): void;
}

export type Shortcut = 'goTo' | 'find' | 'nextDamage' | 'previousDamage';

/** What the extension tells the page. */
export interface PageApi {
  status(status: Status): void;
  progress(progress: Progress): void;
  shortcut(shortcut: Shortcut): void;
}
