import {
  commands,
  Disposable,
  EventEmitter,
  type FileChangeEvent,
  FilePermission,
  type FileStat,
  FileSystemError,
  type FileSystemProvider,
  FileType,
  Uri,
  window,
} from 'vscode';
import { type FileRequest, formatSize, fromHex, messageOf, type Task, toHex } from '../core/common';
import { withSession, type Workers } from './workers';
import type { CommandSession } from './command-session';
import { withProgress } from './ui/messages';
import { statOf } from './workspace-files';

export const CONTENT_SCHEME = 'seqbox-content';
/** VS Code takes a file whole, so above this Decode is offered instead. */
export const CONTENT_LIMIT = 64 << 20;
const KEEP_MS = 60_000;

export function overLimit(size: number): string {
  return `It has ${formatSize(size)}, and the limit is ${formatSize(CONTENT_LIMIT)}.`;
}

interface Content {
  mtime: number;
  bytes: Promise<Uint8Array>;
}

const encodeText = (text: string): string => toHex(new TextEncoder().encode(text));
const decodeText = (hex: string): string => new TextDecoder().decode(fromHex(hex));

/** All of the content, or one `file` in it. Everything goes in the path, since viewers drop a URI's query. */
export function contentUri(container: Uri, id: string, name: string, file?: FileRequest): Uri {
  const what = file ? [id, encodeText(file.key), file.mayBeDamaged ? 'damaged' : 'whole'] : [id];
  return Uri.from({
    scheme: CONTENT_SCHEME,
    path: `/${encodeText(container.toString())}/${what.join('~')}/${name}`,
  });
}

function parseContentUri({ path }: Uri): { container: Uri; id: string; file?: FileRequest } {
  const [, container, what] = path.split('/');
  const [id, key, state] = what.split('~');
  const file = key ? { key: decodeText(key), mayBeDamaged: state === 'damaged' } : undefined;
  return { container: Uri.parse(decodeText(container)), id, file };
}

function readThrough(session: CommandSession, uri: Uri, task?: Task): Promise<Uint8Array> {
  const { file } = parseContentUri(uri);
  return file
    ? session.call('readFile', { ...file, limit: CONTENT_LIMIT }, task)
    : session.call('readContent', CONTENT_LIMIT, task);
}

async function mtimeOf(content: Uri): Promise<number> {
  const { container } = parseContentUri(content);
  const stat = await statOf(container);
  if (!stat) throw FileSystemError.FileNotFound(container);
  return stat.mtime;
}

function isInTab({ scheme, path }: Uri): boolean {
  return window.tabGroups.all.some(({ tabs }) =>
    tabs.some(({ input }) => {
      const { uri } = (input ?? {}) as { uri?: Uri };
      return uri?.scheme === scheme && uri.path === path;
    }),
  );
}

/** Shows a container's content, or a file in it, as a read-only file. Nothing is written to disk. */
export class ContentProvider implements FileSystemProvider {
  readonly onDidChangeFile = new EventEmitter<FileChangeEvent[]>().event;
  /** By path. Content is kept while a tab shows it, since VS Code asks for it again and again. */
  private readonly kept = new Map<string, Content>();

  constructor(private readonly workers: Workers) {}

  /** Shows it in a tab. It is read through a command's session, which may know a password or shard counts. */
  async open(uri: Uri, session: CommandSession, title: string): Promise<void> {
    await withProgress(title, async (task) => {
      const mtime = await mtimeOf(uri);
      await this.keep(uri, { mtime, bytes: readThrough(session, uri, task) }).bytes;
    });
    await commands.executeCommand('vscode.open', uri, { preview: false });
  }

  async stat(uri: Uri): Promise<FileStat> {
    if (uri.path.split('/').length < 4)
      return { type: FileType.Directory, size: 0, ctime: 0, mtime: 0 };
    const { bytes, mtime } = await this.load(uri);
    return {
      type: FileType.File,
      size: bytes.length,
      ctime: 0,
      mtime,
      permissions: FilePermission.Readonly,
    };
  }

  async readFile(uri: Uri): Promise<Uint8Array> {
    return (await this.load(uri)).bytes;
  }

  readDirectory(): [] {
    return [];
  }

  watch(): Disposable {
    return new Disposable(() => undefined);
  }

  createDirectory = refuse;
  writeFile = refuse;
  delete = refuse;
  rename = refuse;

  private async load(uri: Uri): Promise<{ bytes: Uint8Array; mtime: number }> {
    const mtime = await mtimeOf(uri);
    const kept = this.kept.get(uri.path);
    const content = kept?.mtime === mtime ? kept : this.keep(uri, { mtime, bytes: this.read(uri) });
    const bytes = await content.bytes.catch((error: unknown) =>
      Promise.reject(FileSystemError.Unavailable(messageOf(error))),
    );
    return { bytes, mtime };
  }

  private read(uri: Uri): Promise<Uint8Array> {
    const { container, id } = parseContentUri(uri);
    return withSession(this.workers, [container], (session) => {
      session.container = id;
      return readThrough(session, uri);
    });
  }

  private keep(uri: Uri, content: Content): Content {
    const isKept = (): boolean => this.kept.get(uri.path) === content;
    const forget = (): unknown => isKept() && this.kept.delete(uri.path);
    const review = (): unknown =>
      setTimeout(() => (isKept() && isInTab(uri) ? review() : forget()), KEEP_MS);
    this.kept.set(uri.path, content);
    content.bytes.then(review, forget);
    return content;
  }
}

function refuse(uri: Uri): never {
  throw FileSystemError.NoPermissions(uri);
}
