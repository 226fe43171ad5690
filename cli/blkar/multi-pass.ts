/** blkar's multi-pass output: a file that each run adds to, where it lies. */
import { type Command, Option } from 'commander';
import { sameBytes } from '../../core/bytes';
import { type EditedFile, type OpenFile, withCreated, withEdited } from '../../core/io/files';
import { diskFiles } from '../../core/io/node/files';
import { refuseInputs } from '../../core/io/node/new-file';
import { readFully, type Sink } from '../../core/io/source';
import { RangeSet } from '../../core/ranges';

export interface MultiPassFlags {
  multiPass?: boolean;
  multiPassNoSkip?: boolean;
}

/** Pieces of `unit` bytes. `isGood` says whether the one in the file is to be kept. */
export interface Pieces {
  unit: number;
  isGood(existing: Uint8Array, replacement: Uint8Array): boolean;
}

export function addMultiPass(command: Command): Command {
  return command
    .option('--multi-pass', 'add to the output, keeping what is good in it')
    .addOption(
      new Option('--multi-pass-no-skip', 'add to the output, writing over what is there').conflicts(
        'multiPass',
      ),
    );
}

export function isMultiPass({ multiPass, multiPassNoSkip }: MultiPassFlags): boolean {
  return Boolean(multiPass || multiPassNoSkip);
}

function fillingIn(file: EditedFile, { unit, isGood }: Pieces, differing: RangeSet): Sink['write'] {
  return async (position, bytes) => {
    const merged = new Uint8Array(bytes.length);
    await readFully(file, position, merged);
    let changed = false;
    for (let at = 0; at < bytes.length; at += unit) {
      const replacement = bytes.subarray(at, at + unit);
      const existing = merged.subarray(at, at + unit);
      if (!isGood(existing, replacement)) {
        existing.set(replacement);
        changed = true;
      } else if (!sameBytes(existing, replacement)) {
        differing.add(position + at, position + at + existing.length);
      }
    }
    if (changed) await file.write(position, merged);
  };
}

/**
 * The sink never cuts the file: `use` gets the file too, should it need to. `differing` gathers the
 * bytes that were kept although the pass had others.
 */
export async function withMultiPass<T>(
  path: string,
  input: OpenFile,
  flags: MultiPassFlags,
  pieces: Pieces,
  use: (sink: Sink, file: EditedFile, differing: RangeSet) => Promise<T>,
): Promise<T> {
  if (!(await refuseInputs(path, [input])))
    await withCreated(diskFiles, [path], {}, async () => undefined);
  return withEdited(diskFiles, path, async (file) => {
    const differing = new RangeSet();
    const write = flags.multiPass ? fillingIn(file, pieces, differing) : file.write.bind(file);
    const result = await use({ write, truncate: async () => undefined }, file, differing);
    await file.flush();
    return result;
  });
}
