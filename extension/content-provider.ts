import {
  Disposable,
  EventEmitter,
  type FileChangeEvent,
  FilePermission,
  type FileStat,
  FileSystemError,
  type FileSystemProvider,
  FileType,
  Uri,
} from 'vscode';
import { fromHex, toHex } from '../core/bytes';
import { messageOf } from '../core/errors';
import { formatSize } from '../core/text';
import { type App, withSession } from './app';
import type { Codec } from './codec';
import { statOf } from './workspace-files';

export const CONTENT_SCHEME = 'seqbox-content';
/** VS Code takes a file whole, so above this Decode is offered instead. */
export const CONTENT_LIMIT = 64 << 20;

/** The container goes in the path, since viewers drop a URI's query. */
export function contentUri(container: Uri, uid: string, name: string): Uri {
  return Uri.from({
    scheme: CONTENT_SCHEME,
    path: `/${toHex(new TextEncoder().encode(container.toString()))}/${uid}/${name}`,
  });
}

/** Shows a container's content as a read-only file. Nothing is written to disk. */
export class ContentProvider implements FileSystemProvider {
  readonly onDidChangeFile = new EventEmitter<FileChangeEvent[]>().event;
  /** VS Code asks for a file's size and bytes several times as it opens it. */
  private last?: { key: string; bytes: Promise<Uint8Array> };

  constructor(private readonly app: App) {}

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
    const [, encoded, uid] = uri.path.split('/');
    const container = Uri.parse(new TextDecoder().decode(fromHex(encoded)));
    const stat = await statOf(container);
    if (!stat) throw FileSystemError.FileNotFound(container);
    const key = `${encoded}/${uid}/${stat.mtime}`;
    if (this.last?.key !== key) {
      const entry = (this.last = {
        key,
        bytes: withSession(this.app, [container], (codec) => readContent(codec, uid)),
      });
      const forget = (): void => void (this.last === entry && (this.last = undefined));
      entry.bytes.then(() => setTimeout(forget, 60_000), forget);
    }
    const bytes = await this.last.bytes.catch((error: unknown) =>
      Promise.reject(FileSystemError.Unavailable(messageOf(error))),
    );
    return { bytes, mtime: stat.mtime };
  }
}

function refuse(uri: Uri): never {
  throw FileSystemError.NoPermissions(uri);
}

async function readContent(codec: Codec, uid: string): Promise<Uint8Array> {
  const { containers } = await codec.call('settledStatus', 'scanned');
  const index = containers.findIndex((container) => container.uid === uid);
  if (index < 0) throw new Error(`Container ${uid} is not in that file any more.`);
  await codec.call('chooseContainer', index);
  const { extent } = await codec.call('settledStatus', 'verified');
  if (extent.content > CONTENT_LIMIT)
    throw new Error(`Content above ${formatSize(CONTENT_LIMIT)} has to be decoded.`);
  return codec.call('readContent', undefined);
}
