/** The one way in which a job, a command or the editor opens something to look for blocks in. */
import { uidByTail } from '../../evidence/container-tail';
import type { OpenOptions } from '../../evidence/format';
import { openEvidence, openPipe, type Surroundings } from '../../evidence/open';
import type { FileRef, Files } from '../../io/files';
import { passwordMask } from '../../io/mask';
import { type Input, type Source, type View, viewOfSource } from '../../io/source';
import { firstNewBlock } from '../../survey/new-blocks';
import { surveyStart } from '../../survey/survey';
import { isFileRef } from './operands';

export interface SourceOptions extends OpenOptions {
  /** All the files that the user gave, where only some of them are opened now. */
  named?: readonly FileRef[];
}

/** Bytes that can be read only once. Its blocks are kept in a scratch file of `files`. */
export interface Pipe {
  pipe: Input;
  files: Files;
}

type Operand = Source | FileRef | Pipe;

const CONTAINER_HEAD = 256 << 10;

/**
 * Tells a container from evidence. The start of a container may have been overwritten with anything,
 * but its other blocks still lie in their own slots. In evidence they do not, since a header comes first.
 *
 * A short overwrite shows in the head of the file. One that is as long as the parity allows may take
 * nearly all of it, so the scan goes further if the tail is that of a container. Infinity stands for a
 * length that the blocks do not tell.
 */
async function containerLength(file: Source, options: OpenOptions): Promise<number | undefined> {
  const { signal, password } = options;
  const uid = await uidByTail(file);
  const limit = uid ? Infinity : CONTAINER_HEAD;
  const { containers } = await surveyStart([file], { signal, password, uid }, limit);
  // One block may lie in its slot by chance, unless the tail bears it out.
  const container = containers.find(
    ({ placement, health }) =>
      placement.startsSource &&
      health.misplaced.size === 0 &&
      (uid || placement.valid.blockCount > 1),
  );
  if (!container) return undefined;
  const { layout, contentSize } = container;
  if (contentSize === undefined) return Infinity;
  return layout.slotCount(layout.setCount(contentSize)) * layout.blockSize;
}

async function compare(view: View, other: View, options: OpenOptions): Promise<number | undefined> {
  const { signal, onProgress, password } = options;
  const mask = password ? await passwordMask(password) : undefined;
  const [source, known] = [view, other].map((each) => ({ name: '', ...viewOfSource(each) }));
  return firstNewBlock(source, known, { signal, onProgress, mask });
}

/** Opens sources, and keeps them open until it is closed. */
export class SourceOpener {
  private readonly closers: (() => Promise<void>)[] = [];

  /**
   * A file gives the disk or stream inside it, if it is evidence. A file that another one leads to,
   * such as a later segment, is no source of its own. What is open already is taken as it is.
   */
  async open(operands: readonly Operand[], options: SourceOptions): Promise<Source[]> {
    const named = options.named ?? operands.filter(isFileRef);
    const surroundings = (files: Files): Surroundings => ({
      options,
      named,
      scratch: (name) => files.scratch(name),
      firstNewBlock: (view, other) => compare(view, other, options),
      containerLength: (file) => containerLength(file, options),
      onClose: (close) => void this.closers.push(close),
    });
    let sources: Source[] = [];
    const taken = new Set<string | undefined>();
    for (const operand of operands) {
      if (!isFileRef(operand)) {
        const isPipe = 'pipe' in operand && 'files' in operand;
        sources.push(isPipe ? await openPipe(operand.pipe, surroundings(operand.files)) : operand);
        continue;
      }
      const file = await this.openPlain(operand);
      if (taken.has(file.identity)) continue;
      const source = options.raw ? file : await openEvidence(file, surroundings(operand.files));
      if (source.companions?.length) {
        const own = new Set(source.companions.map(({ identity }) => identity));
        sources = sources.filter(({ identity }) => !own.has(identity));
        for (const identity of own) taken.add(identity);
      }
      sources.push(source);
    }
    return sources;
  }

  /** For content, which is never looked into. */
  async openPlain({ files, path }: FileRef): Promise<Source> {
    const file = await files.open(path);
    this.closers.push(() => file.close());
    return file;
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.closers.splice(0).map((close) => close()));
  }
}

/** Opens the sources for the length of `use`. */
export async function withOpenSources<T>(
  operands: readonly Operand[],
  options: SourceOptions,
  use: (sources: Source[]) => Promise<T>,
): Promise<T> {
  const opener = new SourceOpener();
  try {
    return await use(await opener.open(operands, options));
  } finally {
    await opener.close();
  }
}
