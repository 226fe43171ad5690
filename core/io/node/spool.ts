/** A stream can be read only once, and a survey reads back and forth. So the stream is kept on disk. */
import { constants } from 'node:fs';
import { tmpdir } from 'node:os';
import { checkpoint, type Task } from '../../task';
import { type Input, readFully, type Source } from '../source';
import { SparseWriter } from '../sparse';
import { DiskFile } from './disk-file';
import { access, rm } from './fs';
import { temporaryIn } from './new-file';

const CHUNK = 1 << 20;
/** Unlike /tmp, this is on a disk on every usual system, and not in memory. */
const FOR_LARGE_FILES = '/var/tmp';

async function spoolFolder(): Promise<string> {
  if (process.env.TMPDIR || process.platform === 'win32') return tmpdir();
  return access(FOR_LARGE_FILES, constants.W_OK).then(() => FOR_LARGE_FILES, tmpdir);
}

async function copy(input: Input, file: DiskFile, task: Task): Promise<number> {
  const writer = new SparseWriter(file);
  const buffer = new Uint8Array(CHUNK);
  let size = 0;
  for (let count = CHUNK; count === CHUNK; size += count) {
    count = await readFully(input, size, buffer, task);
    await writer.write(size, buffer.subarray(0, count));
    await checkpoint(task, { phase: 'Scanning', done: size + count, total: Infinity });
  }
  await writer.finish();
  return size;
}

/** Gives all of `input` as a source, for the length of `use`. The copy is private, and has no name. */
export async function withSpooled<T>(
  input: Input,
  task: Task,
  use: (source: Source) => Promise<T>,
): Promise<T> {
  const folder = await spoolFolder();
  const path = temporaryIn(folder);
  const shownAs = `a copy of ${input.name} in ${folder} (TMPDIR sets the folder)`;
  const file = await DiskFile.create(path, 0o600, shownAs);
  try {
    // An open file outlives its name, so not even a kill leaves it behind.
    await rm(path);
    const { name, identity, permissions } = input;
    const size = await copy(input, file, task);
    return await use({ name, identity, permissions, size, read: file.read.bind(file) });
  } finally {
    await file.close();
  }
}
