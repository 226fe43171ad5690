/** What tar and zip content have in common: members, and how far each can be trusted. */
import { SbxError } from '../basics/errors';
import { type Range, RangeSet } from '../basics/ranges';
import { asLatin1, formatNumber, formatSize } from '../basics/text';
import { nameFromBytes } from '../format/name-bytes';

/**
 * - `whole`: its name and all its bytes are trusted.
 * - `damaged`: some are lost or guessed.
 * - `lost`: its name is known, and none of its bytes.
 */
export type MemberState = 'whole' | 'damaged' | 'lost';

/** Names are *byte strings*, with one character for each stored byte, since they need not be UTF-8. */
export interface Member {
  name: string;
  /** `other` is a device, a pipe, or a file in a form that cannot be unpacked here. */
  type: 'file' | 'folder' | 'symlink' | 'other';
  /** Unpacked. */
  size: number;
  mode?: number;
  /** Seconds since 1970. */
  modified?: number;
  /** Where a symbolic link of a tar leads. A zip keeps that as the link's data. */
  target?: string;
  /** For a hard link: the member that it is another name of, whose data it has. */
  sameAs?: Member;
  /** Where its header starts in the content. */
  start: number;
  data: Range;
  isDeflated?: boolean;
  crc32?: number;
  state: MemberState;
  /** Why it is not whole or cannot be unpacked, as a clause. */
  problem?: string;
  /** Why it is extracted under another path, as a clause. */
  renamed?: string;
}

export interface Archive {
  format: 'tar' | 'zip';
  /** In the order of the content. Of several with one name, only the last. */
  members: Member[];
  /** Ranges of the content in which lost headers may hide members. */
  unlisted: Range[];
}

/** A listing takes about 300 bytes of memory for each member. */
const MOST_MEMBERS = 1_000_000;
/** A member with no trusted byte counts as lost if this much of its start has no guess either. */
const PROBE = 4096;

export function toByteString(bytes: Uint8Array): string {
  let text = '';
  for (let at = 0; at < bytes.length; at += PROBE)
    text += String.fromCharCode(...bytes.subarray(at, at + PROBE));
  return text;
}

export function fromByteString(text: string): Uint8Array {
  return Uint8Array.from(text, (character) => character.charCodeAt(0));
}

/** The name as a path of ours, which loses no byte. `printable` makes it readable. */
export function pathOfName(name: string): string {
  return /^[ -~]*$/.test(name) ? name : nameFromBytes(fromByteString(name));
}

export function displayName(name: string): string {
  return asLatin1(pathOfName(name));
}

/** Without empty parts and `.`, so that one file has one name. */
export function tidyName(name: string): string {
  return name
    .split('/')
    .filter((part) => part !== '' && part !== '.')
    .join('/');
}

export function markDamaged(member: Member, problem: string): void {
  if (member.state === 'whole') Object.assign(member, { state: 'damaged', problem });
}

/** Sets the state of a member from the ranges of the content that are `lost`, or `absent` altogether. */
export function gradeData(member: Member, lost: RangeSet, absent: RangeSet): void {
  const [start, end] = member.data;
  const count = lost.countWithin(start, end);
  if (count === 0) return;
  const isGone = count === end - start && absent.covers(start, Math.min(end, start + PROBE));
  member.state = isGone ? 'lost' : 'damaged';
  member.problem = isGone ? 'all of it is lost' : `it has ${formatSize(count)} lost or guessed`;
}

export function requireFewEnough(members: number): void {
  if (members <= MOST_MEMBERS) return;
  throw new SbxError(
    'past-limit',
    `There are more than ${formatNumber(MOST_MEMBERS)} files here, which is the limit.`,
  );
}
