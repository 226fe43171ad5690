/** A file that is being extracted. The calls are synchronous, since a thread would cost more than most of them. */
import { closeSync, fsyncSync, ftruncateSync, openSync, writeSync } from 'node:fs';
import { SparseWriter } from '../sparse';
import { throwIfFlushFailed } from './handle';

/** It is new, is written in order, and gets holes for its zeros. Errors are the system's own. */
export class MemberFile {
  readonly fd: number;
  private readonly writer: SparseWriter;
  private size = 0;
  private isOpen = true;

  constructor(path: string | Buffer, mode: number) {
    const fd = (this.fd = openSync(path, 'wx', mode));
    this.writer = new SparseWriter({
      async write(position, bytes) {
        for (let done = 0; done < bytes.length;)
          done += writeSync(fd, bytes, done, bytes.length - done, position + done);
      },
      truncate: async (size) => ftruncateSync(fd, size),
    });
  }

  async append(bytes: Uint8Array): Promise<void> {
    await this.writer.write(this.size, bytes);
    this.size += bytes.length;
  }

  /** Gives it its full length. Nothing is appended after this. */
  finish(): Promise<void> {
    return this.writer.finish();
  }

  flush(): void {
    try {
      fsyncSync(this.fd);
    } catch (error) {
      throwIfFlushFailed(error);
    }
  }

  /** Even a close that fails frees the number, which may be another file's by the next call. */
  close(): void {
    if (!this.isOpen) return;
    this.isOpen = false;
    closeSync(this.fd);
  }
}
