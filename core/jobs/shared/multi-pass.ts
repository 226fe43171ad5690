/** blkar's multi-pass output: a file that each run adds to, where it lies. */
import { sameBytes } from '../../basics/bytes';
import { RangeSet } from '../../basics/ranges';
import type { Task } from '../../basics/task';
import type { FileRef } from '../../io/files';
import { type Editable, readFully, type Sink } from '../../io/source';
import type { OpenSources } from '../../open';
import type { SourcesOperand } from '../runner/operands';
import { runJob } from '../runner/run';

export interface MultiPass {
  /** Whether what is good in the output stays. Else this pass writes over it. */
  keepGood: boolean;
  blockSize: number;
}

/** Pieces of `unit` bytes. `isGood` says whether the one in the file is to be kept. */
interface Pieces {
  unit: number;
  isGood(existing: Uint8Array, replacement: Uint8Array): boolean;
}

interface Pass {
  sources: OpenSources;
  /** It never cuts the file. */
  sink: Sink;
  file: Editable;
  /** Gathers the bytes that were kept although this pass had others. */
  kept: RangeSet;
}

function fillingIn(file: Editable, { unit, isGood }: Pieces, kept: RangeSet): Sink['write'] {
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
        kept.add(position + at, position + at + existing.length);
      }
    }
    if (changed) await file.write(position, merged);
  };
}

/** Runs a job whose output is added to. The file is made if it is not there yet. */
export async function runMultiPass<Report>(
  sources: SourcesOperand,
  output: FileRef,
  options: Task & MultiPass,
  pieces: Pieces,
  work: (pass: Pass) => Promise<Report>,
): Promise<Report> {
  if ((await output.files.identify(output.path)) === undefined)
    await runJob(
      { sources, outputs: [{ ...output, overwrite: false }], options },
      async () => undefined,
    );
  return runJob({ sources, edited: output, options }, (opened) =>
    opened.edited.write(async (file) => {
      const kept = new RangeSet();
      const write = options.keepGood ? fillingIn(file, pieces, kept) : file.write.bind(file);
      const sink = { write, truncate: async () => undefined };
      const report = await work({ sources: opened.sources, sink, file, kept });
      await file.flush();
      return report;
    }),
  );
}
