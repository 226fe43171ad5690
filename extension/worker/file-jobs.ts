/** Work that needs no session. */
import {
  type EncodeOptions,
  type FileRef,
  type Files,
  findInput,
  type Task,
  withOpen,
  type SampleDamage,
} from '../../core/common';
import { findSiblings, isContainerFile } from '../../core/inspection';
import {
  encode,
  encodeShards,
  finishRepair,
  inspect,
  protect,
  protectFolder,
  rescueToFolder,
  undoRepair,
  withOpenSources,
  writeSample,
} from '../../core/jobs';
import type { Output } from './paths';

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- WorkerApi is inferred from it
export function fileJobs(files: Files) {
  const at = (path: string): FileRef => ({ files, path });
  return {
    protect: (
      { input, output, options }: { input: string; output: Output; options: EncodeOptions },
      task: Task,
    ) =>
      withOpen(files, [input], ([file]) =>
        protect(file, { files, ...output }, { ...options, ...task, fileTime: file.modified }),
      ),
    /** Folders and files on disk, as one tar. */
    protectFolder: (
      { inputs, output, options }: { inputs: string[]; output: Output; options: EncodeOptions },
      task: Task,
    ) => protectFolder(inputs.map(at), { files, ...output }, { ...options, ...task }),
    /** Into a container, or with several outputs into shards. */
    encode: (
      { input, outputs, options }: { input: string; outputs: Output[]; options: EncodeOptions },
      task: Task,
    ) =>
      withOpen(files, [input], ([file]) => {
        const all = { ...options, ...task, fileTime: file.modified };
        const refs = outputs.map((output) => ({ files, ...output }));
        return refs.length === 1 ? encode(file, refs[0], all) : encodeShards(file, refs, all);
      }),
    findInput: ({ inputs, outputs }: { inputs: string[]; outputs: string[] }) =>
      findInput(files, outputs, inputs),
    isContainer: (path: string) => withOpen(files, [path], ([file]) => isContainerFile(file)),
    /** A shard is checked along with its siblings. */
    check: (path: string, task: Task) =>
      withOpenSources([at(path)], task, async ([file]) => {
        const siblings = (await findSiblings(files, file))?.paths ?? [];
        const { verdict, summary, findings } = await inspect([file, ...siblings.map(at)], task);
        return { verdict, summary, findings: findings.map(({ message }) => message), siblings };
      }),
    rescue: ({ image, folder, log }: { image: string; folder: string; log: string }, task: Task) =>
      withOpenSources([at(image)], task, async ([file]) => ({
        ...(await rescueToFolder(file, at(folder), { ...task, log })),
        problems: file.evidence?.problems ?? [],
      })),
    finishRepair: ({ path, journal }: { path: string; journal: string }, task: Task) =>
      finishRepair(at(path), { ...task, journal: { ...at(journal), overwrite: true } }),
    undoRepair: ({ path, journal }: { path: string; journal: string }, task: Task) =>
      undoRepair(at(path), at(journal), task),
    writeSample: ({ path, damage }: { path: string; damage: SampleDamage }) =>
      writeSample({ files, path, overwrite: true }, damage),
  };
}
