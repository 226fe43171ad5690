/**
 * Lists a zip that may have lost any of its bytes.
 *
 * A zip describes each member twice: in a *local header* before its data, and in the *directory* at
 * its end. A sound directory is all that is needed. Otherwise the local headers are walked from the
 * start, and searched for where one is lost, and what is left of the directory adds to them. Headers
 * that lead to a directory in the middle of the content are those of a zip within the zip.
 */
import { viewOf } from '../basics/bytes';
import { RangeSet } from '../basics/ranges';
import type { ContentView } from '../recovery/content-view';
import { checkpoint, type Task } from '../basics/task';
import { type Archive, markDamaged, type Member, requireFewEnough } from './member';
import {
  CENTRAL,
  centralEntryAt,
  DESCRIPTOR,
  END,
  END_64,
  LOCAL,
  LOCAL_SIZE,
  localEntryAt,
  LOCATOR_64,
  trusted,
  uint64,
} from './zip-header';

const END_SIZE = 22;
const LONGEST_COMMENT = 0xffff;
const LOCATOR_SIZE = 20;
const END_64_SIZE = 56;
const SEARCH_CHUNK = 1 << 16;

/** The offsets from `from` on at which one of the signatures lies in trusted bytes. */
async function* search(
  view: ContentView,
  from: number,
  signatures: number[],
  task: Task,
): AsyncGenerator<[at: number, signature: number]> {
  for (let start = from; start < view.size; start += SEARCH_CHUNK) {
    const { bytes, unsure } = await view.read(start, SEARCH_CHUNK + 3);
    const found: [number, number][] = [];
    for (let i = -1; (i = bytes.indexOf(LOCAL & 0xff, i + 1)) >= 0 && i < SEARCH_CHUNK;) {
      const signature =
        bytes[i] | (bytes[i + 1] << 8) | (bytes[i + 2] << 16) | (bytes[i + 3] << 24);
      if (signatures.includes(signature) && !unsure.overlaps(start + i, start + i + 4))
        found.push([start + i, signature]);
    }
    yield* found;
    await checkpoint(task, { phase: 'Listing', done: start, total: view.size });
  }
}

/** Where the directory lies and how many entries it has, by the record that ends the content. */
async function findDirectory(
  view: ContentView,
  task: Task,
): Promise<{ start: number; count: number } | undefined> {
  for await (const [at] of search(
    view,
    Math.max(0, view.size - END_SIZE - LONGEST_COMMENT),
    [END],
    task,
  )) {
    const end = await trusted(view, at, END_SIZE);
    if (!end || at + END_SIZE + end.getUint16(20, true) !== view.size) continue;
    const [count, length, start] = [
      end.getUint16(10, true),
      end.getUint32(12, true),
      end.getUint32(16, true),
    ];
    const locator =
      at >= LOCATOR_SIZE && (await trusted(view, at - LOCATOR_SIZE, LOCATOR_SIZE, LOCATOR_64));
    const long = locator && (await trusted(view, uint64(locator, 8), END_64_SIZE, END_64));
    if (long) return { start: uint64(long, 48), count: uint64(long, 32) };
    // A zip that is merely the last member of something else has offsets that do not add up.
    if (start + length === at) return { start, count };
  }
  return undefined;
}

/** The sound entries of the directory from `start` on, by the offset of their local headers. */
async function readDirectory(
  view: ContentView,
  start: number,
  task: Task,
): Promise<Map<number, Member>> {
  const members = new Map<number, Member>();
  let next = start;
  for await (const [at] of search(view, start, [CENTRAL], task)) {
    const entry = at >= next && (await centralEntryAt(view, at));
    if (!entry) continue;
    requireFewEnough(members.set(entry.member.start, entry.member).size);
    next = entry.end;
  }
  return members;
}

/** A member that was written to a stream has its sizes after its data, in a descriptor. */
async function readDescriptor(
  view: ContentView,
  member: Member,
  task: Task,
): Promise<number | undefined> {
  const [start] = member.data;
  for await (const [at] of search(view, start, [DESCRIPTOR], task)) {
    const fields = await trusted(view, at, 16);
    if (fields?.getUint32(8, true) !== (at - start) % 2 ** 32) continue;
    const short = { crc32: fields.getUint32(4, true), size: fields.getUint32(12, true) };
    const isLong =
      viewOf((await view.read(at + 16, 2)).bytes).getUint16(0, true) !== (LOCAL & 0xffff);
    const long = isLong && (await trusted(view, at, 24));
    // Lost bytes after a short descriptor must not make it pass for a long one.
    const isSurelyLong = long && uint64(long, 8) === at - start;
    Object.assign(member, short, { data: [start, at] }, isSurelyLong && { size: uint64(long, 16) });
    return at + (isSurelyLong ? 24 : 16);
  }
  return undefined;
}

/** Whether the directory that starts at `at` is the archive's own: no local header follows it. */
async function isLastDirectory(view: ContentView, at: number, task: Task): Promise<boolean> {
  for await (const [found, signature] of search(view, at, [LOCAL, END], task)) {
    if (signature === LOCAL) return false;
    const end = await trusted(view, found, END_SIZE);
    if (end) return found + END_SIZE + end.getUint16(20, true) === view.size;
  }
  return true;
}

/** The members that local headers tell of, the bytes that they cover, and where the directory starts. */
async function walkLocalHeaders(
  view: ContentView,
  directory: Map<number, Member>,
  task: Task,
): Promise<{ members: Member[]; listed: RangeSet; end: number }> {
  const members: Member[] = [];
  const ends: number[] = [];
  let [at, chainStart, end] = [0, -1, view.size];
  while (at < view.size) {
    const local = await localEntryAt(view, at);
    if (local) {
      const { member, hasDescriptor } = local;
      const known = directory.get(at)?.data;
      if (known) member.data[1] = member.data[0] + known[1] - known[0];
      const after = hasDescriptor ? await readDescriptor(view, member, task) : member.data[1];
      if (after === undefined && !known) markDamaged(member, 'its end was not found');
      requireFewEnough(members.push(member));
      ends.push((at = after ?? member.data[1]));
      if (after !== undefined) continue;
    }
    const { value } = await search(view, at, [LOCAL, CENTRAL], task).next();
    const [found, signature] = value ?? [view.size, CENTRAL];
    if (signature === CENTRAL && (await isLastDirectory(view, found, task))) {
      end = found;
      break;
    }
    if (signature === CENTRAL && found === at && chainStart >= 0)
      members.length = ends.length = chainStart;
    chainStart = members.length;
    at = signature === LOCAL && found > at ? found : found + 1;
  }
  const listed = new RangeSet(members.map(({ start }, i) => [start, ends[i]]));
  return { members, listed, end };
}

/** The directory has the lengths, and only the local header says where the data starts. */
async function placeData(view: ContentView, member: Member): Promise<void> {
  const local = await localEntryAt(view, member.start);
  const start = local?.member.data[0] ?? member.data[0];
  member.data = [start, start + member.data[1] - member.data[0]];
  if (!local && member.type !== 'folder') markDamaged(member, 'its header was hit');
}

/** Undefined if the content is no zip. The data of the members is not graded yet. */
export async function listZip(
  view: ContentView,
  task: Task,
  isWanted: (member: Member) => boolean,
): Promise<Archive | undefined> {
  const found = await findDirectory(view, task);
  if (found) requireFewEnough(found.count);
  let directory = found ? await readDirectory(view, found.start, task) : new Map<number, Member>();
  const archive: Archive = { format: 'zip', members: [], unlisted: [] };
  let listed: RangeSet | undefined;
  if (found?.count !== directory.size) {
    const first = await trusted(view, 0, 4);
    if (first && first.getUint32(0, true) !== LOCAL) return undefined;
    const walk = await walkLocalHeaders(view, directory, task);
    if (!found) directory = await readDirectory(view, walk.end, task);
    if (walk.members.length + directory.size === 0) return undefined;
    archive.members = walk.members.filter(({ start }) => !directory.has(start));
    listed = walk.listed.union(new RangeSet([[found?.start ?? walk.end, Infinity]]));
  }
  for (const member of directory.values()) {
    if (isWanted(member)) await placeData(view, member);
    archive.members.push(member);
    await checkpoint(task);
  }
  archive.members.sort((a, b) => a.start - b.start);
  if (!listed) return archive;
  const known = new RangeSet(archive.members.map(({ start, data }) => [start, data[1]]));
  const gaps = [...listed.union(known).holes(0, view.size)];
  return { ...archive, unlisted: gaps.filter(([from, to]) => to - from > LOCAL_SIZE) };
}
