import { constants, createReadStream, openSync } from 'node:fs';
import { addAbortSignal, type Readable } from 'node:stream';
import {
  type Input,
  type OpenFile,
  SbxError,
  type Sink,
  type Task,
  withOpen,
} from '../core/common';
import { diskFiles, explain, identityOf, permissionsOf, systemPath } from '../core/disk';
import { redirectedTo, STANDARD_STREAM, statsOf } from './paths';

const ZEROS = new Uint8Array(1 << 16);

function streamInput(stream: Readable, name: string, { signal }: Task): Input {
  const chunks = (signal ? addAbortSignal(signal, stream) : stream)[Symbol.asyncIterator]();
  let rest: Uint8Array = new Uint8Array(0);
  return {
    name,
    async read(_position, into) {
      try {
        if (rest.length === 0)
          rest = ((await chunks.next()).value as Uint8Array | undefined) ?? rest;
      } catch (error) {
        throw signal?.aborted
          ? new SbxError('cancelled', 'Cancelled.')
          : explain(error, 'read', name);
      }
      const piece = rest.subarray(0, into.length);
      into.set(piece);
      rest = rest.subarray(piece.length);
      return piece.length;
    },
  };
}

export function isStream(path: string): boolean {
  if (path === STANDARD_STREAM) return true;
  const stats = statsOf(path);
  return stats !== undefined && (stats.isFIFO() || stats.isSocket());
}

/**
 * A file stream waits on a thread that Ctrl-C cannot stop, for as long as the writer is idle or has
 * not come. Linux can wait for a named pipe as for a socket.
 */
function openPipe(path: string): Readable {
  if (process.platform !== 'linux') return createReadStream(systemPath(path));
  const { Socket } = process.getBuiltinModule('node:net');
  try {
    const fd = openSync(systemPath(path), constants.O_RDONLY | constants.O_NONBLOCK);
    return new Socket({ fd, writable: false });
  } catch (error) {
    throw explain(error, 'read', path);
  }
}

/** Content to encode: a file, or else stdin or a pipe, which has no `file`. */
export async function withInput<T>(
  path: string,
  task: Task,
  use: (input: Input, file?: OpenFile) => Promise<T>,
): Promise<T> {
  if (!isStream(path)) return withOpen(diskFiles, [path], ([file]) => use(file, file));
  const stream = path === STANDARD_STREAM ? process.stdin : openPipe(path);
  const stats = path === STANDARD_STREAM ? redirectedTo('stdin') : undefined;
  try {
    return await use({
      ...streamInput(stream, path === STANDARD_STREAM ? 'stdin' : path, task),
      ...(stats && { identity: identityOf(stats), permissions: permissionsOf(stats) }),
    });
  } finally {
    stream.destroy();
  }
}

/** What is skipped goes out as zeros. What has gone out stays, so a second pass only adds to it. */
export function stdoutSink({ signal }: Task): Sink {
  let sent = 0;
  let queue: Promise<void> = Promise.resolve();

  const send = (bytes: Uint8Array): Promise<void> =>
    new Promise((resolve, reject) => {
      // A reader that has stalled must not keep Ctrl-C from working.
      const stop = (): void => {
        process.stdout.destroy();
        reject(new SbxError('cancelled', 'Cancelled.'));
      };
      if (signal?.aborted) return stop();
      signal?.addEventListener('abort', stop);
      process.stdout.write(bytes, (error) => {
        signal?.removeEventListener('abort', stop);
        if (error) return reject(explain(error, 'write', 'stdout'));
        sent += bytes.length;
        resolve();
      });
    });

  async function deliver(position: number, bytes: Uint8Array): Promise<void> {
    while (sent < position) await send(ZEROS.subarray(0, position - sent));
    if (sent < position + bytes.length) await send(bytes.subarray(sent - position));
  }

  const write: Sink['write'] = (position, bytes) =>
    (queue = queue.then(() => deliver(position, bytes)));
  return { isStream: true, write, truncate: (size) => write(size, new Uint8Array(0)) };
}
