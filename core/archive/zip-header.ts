/** The two headers of a zip's member, read from trusted bytes at any offset of the content. */
import { viewOf } from '../basics/bytes';
import * as zip from '../format/zip-records';
import type { ContentView } from '../recovery/content-view';
import { type Member, tidyName, toByteString } from './member';

export * from '../format/zip-records';

const SYSTEMS = { dos: 0, unix: 3 };
const [UNIX_TYPE, UNIX_SYMLINK] = [0o170000, 0o120000];

/** The bytes, if all are trusted and they start with the signature. They are good until the next read. */
export async function trusted(
  view: ContentView,
  at: number,
  length: number,
  signature?: number,
): Promise<DataView | undefined> {
  if (at + length > view.size) return undefined;
  const { bytes, unsure } = await view.read(at, length);
  const isSigned = signature === undefined || zip.signatureAt(bytes) === signature;
  return unsure.size === 0 && isSigned ? viewOf(bytes) : undefined;
}

async function recordAt(
  view: ContentView,
  at: number,
  signature: number,
): Promise<DataView | undefined> {
  const fixed = await trusted(view, at, zip.RECORDS[signature].size, signature);
  return fixed && trusted(view, at, zip.recordLength(fixed));
}

function memberOf(entry: zip.ZipEntry, start: number): Member {
  const { method, size, modified, crc32 } = entry;
  const name = toByteString(entry.name);
  const problem = entry.isEncrypted
    ? 'it is encrypted'
    : method === zip.STORED || method === zip.DEFLATED
      ? undefined
      : `it is compressed by method ${method}, not by deflate`;
  return {
    name,
    type: /[\\/]$/.test(name) && size === 0 ? 'folder' : problem ? 'other' : 'file',
    size,
    modified,
    start,
    data: [start + entry.localLength, start + entry.localLength + entry.storedSize],
    isDeflated: method === zip.DEFLATED,
    crc32,
    state: 'whole',
    problem,
  };
}

export async function localEntryAt(
  view: ContentView,
  at: number,
): Promise<{ member: Member; hasDescriptor: boolean } | undefined> {
  const header = await recordAt(view, at, zip.LOCAL);
  if (!header) return undefined;
  const entry = zip.readEntry(header);
  const member = memberOf(entry, at);
  member.name = tidyName(member.name);
  return { member, hasDescriptor: entry.hasDescriptor };
}

/** Where the member's data starts is a guess, until its local header is read. */
export async function centralEntryAt(
  view: ContentView,
  at: number,
): Promise<{ member: Member; end: number } | undefined> {
  const header = await recordAt(view, at, zip.CENTRAL);
  if (!header) return undefined;
  const entry = zip.readEntry(header);
  const member = memberOf(entry, entry.offset!);
  const [system, mode] = [header.getUint8(5), header.getUint16(40, true)];
  member.name = tidyName(system === SYSTEMS.dos ? member.name.replaceAll('\\', '/') : member.name);
  if (system === SYSTEMS.unix && mode !== 0) member.mode = mode;
  if (member.type === 'file' && ((member.mode ?? 0) & UNIX_TYPE) === UNIX_SYMLINK)
    member.type = 'symlink';
  return { member, end: at + header.byteLength };
}
