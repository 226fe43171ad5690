/**
 * Lists a zip that may have lost any of its bytes.
 *
 * A zip describes each member twice: in a *local header* before its data, and in the *directory* at
 * its end. A sound directory is all that is needed. Otherwise the local headers are walked from the
 * start, and searched for where one is lost, and what is left of the directory adds to them. Headers
 * that lead to a directory in the middle of the content are those of a zip within the zip.
 */
import { RangeSet } from '../basics/ranges';
import { checkpoint, type Task } from '../basics/task';
import { hasMagic } from '../evidence/format';
import type { ContentView } from '../recovery/content-view';
import { type Archive, markDamaged, type Member, requireFewEnough } from './member';
import * as zip from './zip-header';

const END_SIZE = zip.RECORDS[zip.END].size;
const LOCATOR_SIZE = zip.RECORDS[zip.LOCATOR_64].size;
const LONGEST_COMMENT = 0xffff;
const END_64_SIZE = 56;
const SHORT_DESCRIPTOR = 16;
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
    for (let i = -1; (i = bytes.indexOf(zip.FIRST_BYTE, i + 1)) >= 0 && i < SEARCH_CHUNK;) {
      const signature = zip.signatureAt(bytes, i);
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
  const from = Math.max(0, view.size - END_SIZE - LONGEST_COMMENT);
  for await (const [at] of search(view, from, [zip.END], task)) {
    const end = await zip.trusted(view, at, END_SIZE);
    if (!end || at + zip.recordLength(end) !== view.size) continue;
    const locator =
      at >= LOCATOR_SIZE &&
      (await zip.trusted(view, at - LOCATOR_SIZE, LOCATOR_SIZE, zip.LOCATOR_64));
    const long =
      locator && (await zip.trusted(view, zip.uint64(locator, 8), END_64_SIZE, zip.END_64));
    if (long) return { start: zip.uint64(long, 48), count: zip.uint64(long, 32) };
    // A zip that is merely the last member of something else has offsets that do not add up.
    const [length, start] = [end.getUint32(12, true), end.getUint32(16, true)];
    if (start + length === at) return { start, count: end.getUint16(10, true) };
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
  for await (const [at] of search(view, start, [zip.CENTRAL], task)) {
    const entry = at >= next && (await zip.centralEntryAt(view, at));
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
  for await (const [at] of search(view, start, [zip.DESCRIPTOR], task)) {
    const { bytes, unsure } = await view.read(at, zip.LONGEST_DESCRIPTOR);
    // Neither lost bytes nor the next record must make a short descriptor pass for a long one.
    const isShort = unsure.size > 0 || hasMagic(bytes, 'PK', SHORT_DESCRIPTOR);
    const length = isShort ? SHORT_DESCRIPTOR : zip.LONGEST_DESCRIPTOR;
    const found = zip.descriptorIn(bytes.subarray(0, length), at - start);
    if (!found || unsure.overlaps(at, at + length)) continue;
    Object.assign(member, { crc32: found.crc32, size: found.size, data: [start, at] });
    return at + found.length;
  }
  return undefined;
}

/** Whether the directory that starts at `at` is the archive's own: no local header follows it. */
async function isLastDirectory(view: ContentView, at: number, task: Task): Promise<boolean> {
  for await (const [found, signature] of search(view, at, [zip.LOCAL, zip.END], task)) {
    if (signature === zip.LOCAL) return false;
    const end = await zip.trusted(view, found, END_SIZE);
    if (end) return found + zip.recordLength(end) === view.size;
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
    const local = await zip.localEntryAt(view, at);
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
    const { value } = await search(view, at, [zip.LOCAL, zip.CENTRAL], task).next();
    const [found, signature] = value ?? [view.size, zip.CENTRAL];
    if (signature === zip.CENTRAL && (await isLastDirectory(view, found, task))) {
      end = found;
      break;
    }
    if (signature === zip.CENTRAL && found === at && chainStart >= 0)
      members.length = ends.length = chainStart;
    chainStart = members.length;
    at = signature === zip.LOCAL && found > at ? found : found + 1;
  }
  const listed = new RangeSet(members.map(({ start }, i) => [start, ends[i]]));
  return { members, listed, end };
}

/** The directory has the lengths, and only the local header says where the data starts. */
async function placeData(view: ContentView, member: Member): Promise<void> {
  const local = await zip.localEntryAt(view, member.start);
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
    const first = await zip.trusted(view, 0, 4);
    if (first && first.getUint32(0, true) !== zip.LOCAL) return undefined;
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
  return { ...archive, unlisted: gaps.filter(([from, to]) => to - from > zip.LOCAL_SIZE) };
}
