/** Work that needs no session. */
import { type Files, findInput, withCreated, withEdited, withOpen } from '../../core/io/files';
import { MemoryFile } from '../../core/io/memory';
import { encode, type EncodeOptions } from '../../core/operations/encode';
import { inspect } from '../../core/operations/inspect';
import { rescueToFolder } from '../../core/operations/rescue-files';
import { encodeShards, isContainerFile } from '../../core/operations/shards';
import { undoRepair } from '../../core/operations/undo';
import type { Task } from '../../core/task';
import { type Output, withOutputs } from './outputs';
import { findSiblings } from './siblings';

const SAMPLE_LINES = 8000;
/** One burst at the limit of the default settings, and a few flipped bits elsewhere. */
const SAMPLE_DAMAGE = {
  burst: { position: 160 * 512, length: 24 * 512 },
  flips: [7_000, 301_234, 355_555],
};

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- WorkerApi is inferred from it
export function fileJobs(files: Files) {
  return {
    /** Into a container, or with several outputs into shards. */
    encode: (
      { input, outputs, options }: { input: string; outputs: Output[]; options: EncodeOptions },
      task: Task,
    ) =>
      withOpen(files, [input], ([file]) => {
        const all = { ...options, ...task, fileTime: file.modified };
        return withOutputs(files, outputs, { inputs: [file] }, (sinks) =>
          sinks.length === 1 ? encode(file, sinks[0], all) : encodeShards(file, sinks, all),
        );
      }),
    findInput: ({ inputs, outputs }: { inputs: string[]; outputs: string[] }) =>
      findInput(files, outputs, inputs),
    isContainer: (path: string) => withOpen(files, [path], ([file]) => isContainerFile(file)),
    /** A shard is checked along with its siblings. */
    check: (path: string, task: Task) =>
      withOpen(files, [path], async ([file]) => {
        const siblings = (await findSiblings(files, file))?.paths ?? [];
        const { verdict, summary, findings } = await withOpen(files, siblings, (others) =>
          inspect([file, ...others], task),
        );
        return { verdict, summary, findings: findings.map(({ message }) => message), siblings };
      }),
    rescue: ({ image, folder, log }: { image: string; folder: string; log: string }, task: Task) =>
      withOpen(files, [image], ([file]) => rescueToFolder(files, file, folder, { ...task, log })),
    undoRepair: ({ path, journal }: { path: string; journal: string }, task: Task) =>
      withOpen(files, [journal], ([source]) =>
        withEdited(files, path, (file) => undoRepair(file, source, task)),
      ),

    async writeSample({ path, damaged }: { path: string; damaged: boolean }): Promise<void> {
      const lines = Array.from(
        { length: SAMPLE_LINES },
        (_, i) => `Line ${i + 1} of a file that is worth keeping safe.\n`,
      );
      const container = new MemoryFile();
      await encode(new MemoryFile(new TextEncoder().encode(lines.join(''))), container, {
        fileName: 'sample.txt',
        uid: '5A3B1E5A3B1E',
      });
      if (damaged) {
        await container.write(
          SAMPLE_DAMAGE.burst.position,
          new Uint8Array(SAMPLE_DAMAGE.burst.length),
        );
        for (const position of SAMPLE_DAMAGE.flips) container.bytes[position] ^= 4;
      }
      await withCreated(files, [path], { overwrite: true }, ([sink]) =>
        sink.write(0, container.bytes),
      );
    },
  };
}
