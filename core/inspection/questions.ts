/** What a viewer may ask of an open source, and the answers. All of it is plain data. */
import * as v from 'valibot';
import type { Archive, Member, MemberState } from '../archive/member';
import { wholeNumber } from '../basics/arguments';
import type { Range } from '../basics/ranges';
import type { CellKind } from '../diagnosis/cell-kind';
import type { Finding } from '../diagnosis/finding';
import type { ContainerReport } from '../diagnosis/report';
import type { Verdict } from '../diagnosis/verdict';
import type { Role } from '../format/layout';
import type { Outcome } from '../recovery/assessment';

const tab = v.picklist(['stored', 'repaired', 'content']);
const direction = v.picklist([1, -1]);
/** `block` is the start of whatever block covers that address, and `damage` the first from there on. */
const target = v.object({
  kind: v.picklist(['address', 'block', 'damage', 'slot', 'sequence', 'content']),
  value: wholeNumber(),
});

/** `toggled` has the keys of the folders that the user has opened or closed. */
const treeState = v.object({ onlyHit: v.boolean(), toggled: v.array(v.string()) });

/** The bounds keep any one answer to about a screenful. */
export const QUESTIONS = {
  diskCells: v.object({
    start: wholeNumber(),
    cellBytes: wholeNumber(1),
    count: wholeNumber(0, 1 << 19),
    labelled: v.boolean(),
  }),
  setCells: v.object({ firstSet: wholeNumber(), count: wholeNumber(0, 1 << 16) }),
  bytes: v.object({ tab, start: wholeNumber(), length: wholeNumber(0, 1 << 16) }),
  fileRows: v.object({ tree: treeState, start: wholeNumber(), count: wholeNumber(0, 1 << 10) }),
  findFile: v.object({ tree: treeState, key: v.string() }),
  containerRows: v.object({
    filter: v.object({ text: v.string(), onlyDamaged: v.boolean() }),
    start: wholeNumber(),
    count: wholeNumber(0, 1 << 10),
  }),
  locate: target,
  nextDamage: v.object({
    address: v.optional(wholeNumber()),
    slot: v.optional(wholeNumber()),
    direction,
  }),
  search: v.object({
    tab,
    pattern: v.pipe(v.array(wholeNumber(0, 255)), v.minLength(1), v.maxLength(4096)),
    from: wholeNumber(-1),
    direction,
  }),
  copy: v.object({
    tab,
    start: wholeNumber(),
    end: wholeNumber(),
    format: v.picklist(['hex', 'text', 'base64']),
  }),
};

export type Question<K extends keyof typeof QUESTIONS> = v.InferOutput<(typeof QUESTIONS)[K]>;
export type Tab = Question<'bytes'>['tab'];
export type Target = Question<'locate'>;
export type ContainerFilter = Question<'containerRows'>['filter'];
export type TreeState = Question<'fileRows'>['tree'];

/** `unlisted` is a range of the content in which lost headers may hide members. */
export type FileType = Member['type'] | 'unlisted';

export interface FilesSummary {
  format: Archive['format'];
  /** "212 of 214 files are whole" */
  sentence: string;
  hitFiles: number;
  unlistedPlaces: number;
  unlistedBytes: number;
}

/** Its path is as stored: make it printable before showing it. */
export interface FileLink {
  key: string;
  type: FileType;
  path: string;
  state: MemberState;
}

/** One line of the file tree. For a folder, the state is the worst below it, and the numbers are sums. */
export interface FileRow extends FileLink {
  name: string;
  parentKey?: string;
  depth: number;
  /** Its place among the rows of its folder, counted from 1, and how many those are. */
  position: number;
  siblings: number;
  isOpen: boolean;
  size: number;
  files: number;
  hitFiles: number;
  modified?: number;
  problem?: string;
  /** Offsets in the content. */
  content?: { first: number; last: number; firstLost?: number };
}

export interface FileRows {
  start: number;
  rows: FileRow[];
  total: number;
}

export interface FoundFile {
  /** The state of the tree in which it is shown, as row `index`. */
  tree: TreeState;
  index: number;
  row: FileRow;
}

export interface ContainerItem {
  index: number;
  /** What a job knows it by. */
  id: string;
  uid: string;
  name: string | null;
  contentSize: number | null;
  verdict: Verdict;
  /** Null until its content has been read. The verdict then goes by CRCs alone. */
  outcome: Outcome | null;
  /** The share of its blocks that are valid. */
  completeness: number;
  standing: ContainerReport['standing'];
  /** Whether other content was written with its UID too. */
  sharesUid: boolean;
  fragmentCount: number;
  /** From the start of its first fragment to the end of its last. */
  addresses: Range;
}

export interface ContainerRows {
  start: number;
  rows: ContainerItem[];
  /** How many pass the filter, and which of those is the chosen one. */
  total: number;
  chosenAt?: number;
}

/** One of the sources on show. They lie end to end, in one space of addresses. */
export interface SourceItem {
  name: string;
  addresses: Range;
  /** How many blocks of the chosen container are taken from it. */
  blocksGiven: number;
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
  /** Whether a set has too many blocks to be drawn as a column. */
  hasWideSets: boolean;
}

/** Some of a container's sets. */
export interface SetRuns {
  count: number;
  /** Among very many sets, runs that lie close together are joined. */
  runs: Range[];
}

export interface SetDamage {
  /** The sets with a block that is missing, wrong or lost. */
  damaged: SetRuns;
  lost: SetRuns;
  /** The first damaged set with the least spare, and the slot of its first bad block. */
  weakest?: { set: number; spare: number; slot: number };
}

export interface Status {
  /** Changes whenever what was drawn may be out of date. */
  revision: number;
  phase: 'scanning' | 'verifying' | 'stopped' | 'ready' | 'failed';
  /** Until then, blocks that are not found may yet be. */
  isScanned: boolean;
  /** The verdict, or what is known so far. */
  headline: string;
  /** What was lost in bytes, where the headline speaks of files instead. */
  reason?: string;
  tone: 'good' | 'warning' | 'error' | 'neutral' | 'busy';
  /** Present once tar or zip content has been listed, which comes after the verdict. */
  files?: FilesSummary;
  /** Why the listing failed, if it did. */
  listingFailure?: string;
  fileName: string;
  /** That of all the sources on show. */
  fileSize: number;
  /** How far each hex tab goes. A container that is cut off reaches past the file. */
  extent: Record<Tab, number>;
  /** The paths of the copies that the user has added. */
  copies: string[];
  /** Empty unless copies have been added. A shard is shown alone, whatever is read with it. */
  sources: SourceItem[];
  /** The first few; `containerCount` says how many there are. */
  containers: ContainerItem[];
  containerCount: number;
  /** How many of them still wait for their content to be read. */
  uncheckedCount: number;
  chosen?: number;
  report?: ContainerReport;
  /** That of the report, unless the opened file is a shard with a verdict of its own. */
  fileVerdict?: Verdict;
  shape: Shape;
  /** Present if the sets are wide. */
  setDamage?: SetDamage;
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
  /** 1 + the index of a cell's container, or where several sources are on show, of its source. Else 0. */
  owners: Uint16Array;
  /** With `labelled`: each cell's sequence number, or -1. */
  sequences: number[];
}

export interface SetCells {
  /** Set after set, each with all its rows. */
  kinds: Uint8Array;
  spares: Int16Array;
  /** Where several sources are on show: 1 + the index of the one that gives each block, else 0. */
  owners?: Uint16Array;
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
  /** Those of them that passed in a stream, and were let go. */
  notKept?: Range[];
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
  /** The members of tar or zip content that the block carries a part of. */
  files?: FileLink[];
  block?: {
    uid: string;
    /** The container's index and stored name, if it is not the chosen one. */
    otherContainer?: number;
    otherName?: string;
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
