/** The runner's care for outputs: none is an input, none is given twice, and none is named too soon. */
import { SbxError } from '../../basics/errors';
import type { Task } from '../../basics/task';
import { printable } from '../../basics/text';
import { type FileRef, freePath, type NewFile } from '../../io/files';
import type { Input, Sink, Source } from '../../io/source';
import { listFoldersOnce } from '../../io/temporaries';
import { isFileRef, type OutputOperand } from './operands';

/** Throws if a file that is written is one that is read, by any path, link or wrapper. */
export function requireApart(written: readonly (Sink | Source)[], read: readonly Input[]): void {
  const identities = new Set(written.map((file) => file.identity ?? file));
  const both = read.find((file) => identities.has(file.identity ?? (file as Source)));
  if (!both) return;
  throw new SbxError(
    'output-is-input',
    `The output is the input itself, ${printable(both.name)}. Choose another output.`,
  );
}

/** Throws if two outputs are one, by any path or link. */
export async function requireDistinct(outputs: readonly OutputOperand[]): Promise<void> {
  if (outputs.length < 2) return;
  const seen = new Set<unknown>();
  for (const output of outputs) {
    const isRef = isFileRef(output);
    const key = isRef ? await output.files.canonicalPath(output.path) : (output.identity ?? output);
    if (seen.has(key)) {
      const which = isRef ? `the same file, ${printable(output.path)}` : 'the same sink';
      throw new SbxError('bad-argument', `Two outputs are ${which}. Each needs its own.`);
    }
    seen.add(key);
  }
}

export class Outputs {
  /** One for each operand, in order. */
  readonly sinks: Sink[] = [];
  private readonly created = new Map<NewFile, FileRef>();
  /** The jobs that this one runs meanwhile list no folder again. */
  private readonly endListing?: () => void;

  constructor(
    private readonly operands: readonly OutputOperand[],
    private readonly task: Task,
  ) {
    this.endListing = listFoldersOnce(task);
  }

  /** Files are created under a temporary name. */
  async open(inputs: readonly Input[], isPrivate?: boolean): Promise<void> {
    const given = this.operands.filter((output): output is Sink => !isFileRef(output));
    requireApart(given, inputs);
    await requireDistinct(this.operands);
    if (given.some((sink) => (sink as Partial<Source>).size))
      throw new SbxError('bad-argument', 'A sink must start empty. Truncate it, or make another.');
    for (const output of this.operands) {
      if (!isFileRef(output)) {
        this.sinks.push(output);
        continue;
      }
      const { files, path, overwrite } = output;
      const { onNotice } = this.task;
      const file = await files.create(path, { overwrite, inputs, isPrivate, onNotice });
      this.created.set(file, output);
      this.sinks.push(file);
    }
  }

  /** Gives the created files their names. Returns the one that marks a partial result, if any does. */
  async commit(isPartial: boolean): Promise<string | undefined> {
    this.endListing?.();
    // A set of shards that is only half replaced would be worth nothing.
    if (this.created.size > 1) for (const file of this.created.keys()) await file.flush();
    let marked: string | undefined;
    for (const [file, { files, path, markPartial }] of this.created) {
      marked = isPartial && markPartial ? await freePath(files, path, '.partial') : undefined;
      await file.commit(marked);
    }
    return marked;
  }

  /** After a failure. A new file that the caller made is discarded too, so that it cannot be committed. */
  async discard(): Promise<void> {
    this.endListing?.();
    const all = [...this.created.keys(), ...this.operands] as Partial<NewFile>[];
    await Promise.allSettled(all.map(async (file) => file.discard?.()));
  }
}
