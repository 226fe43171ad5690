/**
 * Lists a tar that may have lost any of its bytes.
 *
 * Each header says where the next one lies, so headers form a *chain*. Where one is lost, the walk
 * goes on block by block until a checksum holds, and starts a new chain there. That header may lie in
 * the data of the member that was lost, as part of a tar within the tar. Our own tars tell by their
 * stamps. In others, a chain is dropped if it ends its archive while the content goes on.
 */
import { isBlank } from '../basics/bytes';
import { type Range, RangeSet } from '../basics/ranges';
import { checkpoint, type Task } from '../basics/task';
import type { ContentView } from '../recovery/content-view';
import { readSummed } from '../recovery/trust';
import { type Archive, markDamaged, type Member, requireFewEnough, tidyName } from './member';
import {
  LONGEST_PLAIN_NAME,
  padded,
  readPaxRecords,
  readTarHeader,
  TAR_BLOCK,
  type TarHeader,
  textUpToNul,
  TORN_COMMENT,
  TYPE_FLAGS,
} from './tar-header';

/** Pax records and GNU's long names are read up to this length. */
const LONGEST_EXTENSION = 1 << 20;
/** The pax header that we write holds at most two paths. */
const LONGEST_STAMPED_PAX = 10 << 10;
/** The flags of headers that only describe the next one, and the pax key that each stands for. */
const EXTENSIONS: Record<string, string> = { x: '', g: '', L: 'path', K: 'linkpath' };
const TYPES: Record<string, Member['type']> = {
  0: 'file',
  1: 'file',
  7: 'file',
  2: 'symlink',
  5: 'folder',
  D: 'folder',
};
const FLAGS_WITHOUT_DATA = '123456';
/** In GNU's old sparse header, and in each block that extends it: whether another such block follows. */
const SPARSE_GOES_ON = { header: 482, extension: 504 };
/** Writers cut a long name to about the field's length, and put `?` for what is not ASCII. */
const MAY_BE_CUT = new RegExp(`^.{${LONGEST_PLAIN_NAME - 2}}|\\?`, 's');
const NAME_IN_DOUBT = 'its header was hit, so its name may be wrong';
const SIZE_IN_DOUBT = 'its header may have been hit, so it need not be empty';

/** Hears of each file before the walk goes past its data. It may yet turn out to be no member. */
type OnFile = (file: Member) => Promise<void>;

/** A member with its headers, or a global header alone. */
interface Entry {
  member?: Member;
  /** The name that a hard link stands for. */
  linkedName?: string;
  /** How far before it the entry starts by its stamp: 0, unless its pax header is lost. */
  stampDistance?: number;
  isTornMark: boolean;
  end: number;
}

function memberOf(
  header: TarHeader,
  records: Map<string, string>,
  start: number,
  dataStart: number,
): Member {
  const name = records.get('GNU.sparse.name') ?? records.get('path') ?? header.name;
  const stated = Number(records.get('size') ?? header.size);
  const hasData =
    !FLAGS_WITHOUT_DATA.includes(header.flag) && Number.isSafeInteger(stated) && stated > 0;
  const size = hasData ? stated : 0;
  const isSparse =
    header.flag === 'S' || [...records.keys()].some((key) => key.startsWith('GNU.sparse.'));
  const type = isSparse ? 'other' : name.endsWith('/') ? 'folder' : (TYPES[header.flag] ?? 'other');
  return {
    name: tidyName(name),
    type,
    size,
    mode: header.mode,
    modified: Math.floor(Number(records.get('mtime'))) || header.modified,
    target: type === 'symlink' ? (records.get('linkpath') ?? header.target) : undefined,
    start,
    data: [dataStart, dataStart + size],
    state: 'whole',
    problem:
      type === 'other' ? `it is ${isSparse ? 'a sparse file' : 'a device or the like'}` : undefined,
  };
}

/**
 * What a header of another writer may lack, if one that described it was lost just before it. A pax
 * header holds all that does not fit, and GNU has one for the name and one for the target.
 */
function doubtAfterGap(header: TarHeader, records: Map<string, string>): string | undefined {
  const isCut = (key: string, text: string): boolean => !records.has(key) && MAY_BE_CUT.test(text);
  if (isCut('path', header.name) || isCut('linkpath', header.target)) return NAME_IN_DOUBT;
  // Writers put 0 for a size that does not fit.
  return header.flag === TYPE_FLAGS.file && header.size === 0 ? SIZE_IN_DOUBT : undefined;
}

/** Where the data starts, given where the header of one of GNU's old sparse members ends. */
async function afterSparseMap(view: ContentView, headerEnd: number): Promise<number> {
  const goesOn = async (end: number, flagAt: number): Promise<boolean> =>
    (await view.read(end - TAR_BLOCK, TAR_BLOCK)).bytes[flagAt] !== 0;
  let end = headerEnd;
  while (await goesOn(end, end === headerEnd ? SPARSE_GOES_ON.header : SPARSE_GOES_ON.extension))
    end += TAR_BLOCK;
  return end;
}

/** `followsGap` says that headers which describe this one may have been lost just before it. */
async function entryAt(
  view: ContentView,
  start: number,
  followsGap: boolean,
): Promise<Entry | undefined> {
  const records = new Map<string, string>();
  let [isSure, hasPax] = [true, false];
  for (let at = start; ;) {
    const [header, isHeaderSure] = readSummed(await view.read(at, TAR_BLOCK), at, readTarHeader);
    if (!header) return undefined;
    const distance = start - (header.stamp ?? Infinity);
    const stampDistance = distance >= 0 && distance <= LONGEST_STAMPED_PAX ? distance : undefined;
    isSure &&= isHeaderSure;
    at += TAR_BLOCK;
    if (Object.hasOwn(EXTENSIONS, header.flag)) {
      if (header.size > LONGEST_EXTENSION) return undefined;
      const { bytes, unsure } = await view.read(at, header.size);
      const key = EXTENSIONS[header.flag];
      const found = key ? new Map([[key, textUpToNul(bytes)]]) : readPaxRecords(bytes);
      if (unsure.size === 0) found.forEach((value, name) => records.set(name, value));
      isSure &&= unsure.size === 0;
      hasPax ||= header.flag === 'x';
      at += padded(header.size);
      if (header.flag !== 'g') continue;
      return { stampDistance, isTornMark: records.get('comment') === TORN_COMMENT, end: at };
    }
    if (header.flag === 'S') at = await afterSparseMap(view, at);

    const member = memberOf(header, records, start, at);
    if (!isSure || (stampDistance ?? 0) > 0) markDamaged(member, NAME_IN_DOUBT);
    const doubt =
      stampDistance === undefined && followsGap && !hasPax && doubtAfterGap(header, records);
    if (doubt) markDamaged(member, doubt);
    const isLink = header.flag === TYPE_FLAGS.hardlink;
    const linkedName = isLink ? tidyName(records.get('linkpath') ?? header.target) : undefined;
    return {
      member,
      linkedName,
      stampDistance,
      isTornMark: false,
      end: padded(member.data[1]),
    };
  }
}

interface Chain {
  entries: Entry[];
  range: Range;
  /** Whether it starts where the content does, so that it cannot be within a member. */
  isFirst: boolean;
  /** Whether a blank block follows it, as at the end of an archive. */
  isClosed: boolean;
}

/** Also returns where the last bytes that are not blank end, as far as that can be told. */
async function findChains(
  view: ContentView,
  task: Task,
  onFile?: OnFile,
): Promise<{ chains: Chain[]; used: number }> {
  const chains: Chain[] = [];
  let [used, count] = [0, 0];
  for (let at = 0; at < view.size;) {
    const last = chains.at(-1);
    const goesOn = last?.range[1] === at;
    const entry = await entryAt(view, at, at > 0 && !goesOn);
    if (entry) {
      requireFewEnough(++count);
      if (!goesOn)
        chains.push({ entries: [], range: [at, at], isFirst: at === 0, isClosed: false });
      chains.at(-1)!.entries.push(entry);
      chains.at(-1)!.range[1] = at = used = entry.end;
      if (entry.member?.type === 'file' && entry.linkedName === undefined)
        await onFile?.(entry.member);
    } else {
      const { bytes, unsure } = await view.read(at, TAR_BLOCK);
      const isEmpty = unsure.size === 0 && isBlank(bytes);
      if (goesOn && isEmpty) last.isClosed = true;
      if (goesOn && isEmpty && last.isFirst) break;
      // Content that is sound from its start and has no header there is no tar.
      if (at === 0 && unsure.size === 0) break;
      at += TAR_BLOCK;
      if (unsure.size === 0 && !isEmpty) used = at;
    }
    await checkpoint(task, { phase: 'Listing', done: Math.min(at, view.size), total: view.size });
  }
  return { chains, used };
}

/** The entries of a chain that belong to the archive itself, and not to one within it. */
function ownEntries(chain: Chain, isStamped: boolean, used: number): Entry[] {
  if (chain.isFirst) return chain.entries;
  if (isStamped) return chain.entries.filter(({ stampDistance }) => stampDistance !== undefined);
  return chain.isClosed && chain.range[1] < used ? [] : chain.entries;
}

/** Undefined if the content is no tar. The data of the members is not graded yet. */
export async function listTar(
  view: ContentView,
  task: Task,
  onFile?: OnFile,
): Promise<Archive | undefined> {
  const { chains, used } = await findChains(view, task, onFile);
  if (chains.length === 0) return undefined;
  const isStamped = chains.some(({ entries }) =>
    entries.some(({ stampDistance }) => stampDistance === 0),
  );
  const members: Member[] = [];
  const byName = new Map<string, Member>();
  const listed = new RangeSet();
  for (const chain of chains) {
    let previous: Member | undefined;
    const entries = ownEntries(chain, isStamped, used);
    for (const { member, linkedName, isTornMark, end } of entries) {
      if (isTornMark && previous)
        markDamaged(previous, 'it changed or failed while it was being protected');
      listed.add(member?.start ?? previous?.start ?? end, end);
      if (!(previous = member)) continue;
      if (linkedName !== undefined) resolveLink(previous, byName.get(linkedName));
      byName.set(previous.name, previous);
      members.push(previous);
    }
    if (chain.isClosed && entries.length > 0 && chain.range[1] >= used)
      listed.add(chain.range[1], Infinity);
  }
  // Two blank blocks end a tar, and no member fits where only they would.
  const isEnd = ([from, to]: Range): boolean =>
    isStamped && to === view.size && to - from <= 2 * TAR_BLOCK;
  return {
    format: 'tar',
    members,
    unlisted: [...listed.holes(0, view.size)].filter((range) => !isEnd(range)),
  };
}

function resolveLink(link: Member, original?: Member): void {
  if (original?.type === 'file')
    Object.assign(link, { sameAs: original, size: original.size, data: original.data });
  else
    Object.assign(link, { state: 'lost', problem: 'the file that it is another name of is lost' });
}
