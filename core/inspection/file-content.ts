/** One member of tar or zip content, for a viewer to open or extract. */
import { mayBeArchive } from '../archive/list-archive';
import { Unpacker } from '../archive/unpack';
import { SbxError } from '../basics/errors';
import type { Task } from '../basics/task';
import { formatSize, printable } from '../basics/text';
import { ContentView } from '../recovery/content-view';
import type { Analysis } from './analysis';
import { type FileNode, pathOf } from './file-tree';

export interface FileRequest {
  key: string;
  /** Without it, only bytes that are known to be right are given. */
  mayBeDamaged: boolean;
}

export async function requireArchive(analysis: Analysis, task: Task): Promise<void> {
  if (await mayBeArchive(await analysis.contentReader(), task)) return;
  throw new SbxError(
    'not-an-archive',
    'The content is not a tar or a zip. Decode saves it as one file.',
  );
}

export async function requireFile(analysis: Analysis, key: string, task: Task): Promise<FileNode> {
  const node = (await analysis.listFiles(task))?.find(key);
  if (node && node.type !== 'unlisted') return node;
  throw new SbxError('source-changed', 'That file is not listed in the container any more.');
}

export async function readFile(
  analysis: Analysis,
  { key, mayBeDamaged, limit }: FileRequest & { limit: number },
  task: Task,
): Promise<Uint8Array> {
  const node = await requireFile(analysis, key, task);
  const path = printable(pathOf(node));
  if (node.type !== 'file')
    throw new SbxError(
      'bad-argument',
      `${path} cannot be opened: ${node.member?.problem ?? 'it is not a plain file'}.`,
    );
  if (node.size > limit)
    throw new SbxError(
      'past-limit',
      `${path} has ${formatSize(node.size)}. A file above ${formatSize(limit)} has to be extracted.`,
    );
  // Unpacking may find damage and mark the member, which must not change what is on show.
  const member = { ...node.member! };
  const bytes = new Uint8Array(member.size);
  let length = 0;
  await new Unpacker(new ContentView(await analysis.contentReader()), task).unpack(
    member,
    (piece) => {
      bytes.set(piece, length);
      length += piece.length;
    },
  );
  if (member.state === 'whole' || (member.state === 'damaged' && mayBeDamaged))
    return length === bytes.length ? bytes : bytes.slice(0, length);
  throw new SbxError('lost-content', `${path} is ${member.state}: ${member.problem}.`);
}
