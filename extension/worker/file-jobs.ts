/** Work that needs no session. */
import {
  type CheckedGroup,
  type EncodeOptions,
  type FileRef,
  type Files,
  findInput,
  type SampleDamage,
  SbxError,
  type Task,
  withOpen,
} from '../../core/common';
import { isContainerFile } from '../../core/inspection';
import {
  check,
  encode,
  encodeShards,
  finishRepair,
  protect,
  protectFolder,
  rescueToFolder,
  undoRepair,
  withOpenSources,
  writeSample,
} from '../../core/jobs';
import type { Output } from './paths';

type Failure = Pick<SbxError, 'code' | 'message'> & { path: string };

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- WorkerApi is inferred from it
export function fileJobs(files: Files, onChecked?: (group: CheckedGroup) => void) {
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
    /** Tells of each verdict as it comes, and returns what gave none. A shard brings its siblings along. */
    async check(paths: string[], task: Task) {
      const { unreadable, barren } = await check(files, paths, {
        ...task,
        withSiblings: true,
        onChecked,
      });
      const told = ([path, { code, message }]: [string, SbxError]): Failure => ({
        path,
        code,
        message,
      });
      return { files: [...unreadable].map(told), folders: [...barren].map(told) };
    },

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
