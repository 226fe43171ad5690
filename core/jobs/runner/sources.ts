/** The one way in which a job, a command or the editor opens something to look for blocks in. */
import type { OpenOptions } from '../../evidence/format';
import { openEvidence } from '../../evidence/open';
import type { FileRef } from '../../io/files';
import type { Source } from '../../io/source';
import { surveyStart } from '../../survey/survey';
import { isFileRef } from './operands';

export interface SourceOptions extends OpenOptions {
  /** Takes every file as the bytes that it is made of, even if it is evidence. */
  raw?: boolean;
  /** All the files that the user gave, where only some of them are opened now. */
  named?: readonly FileRef[];
}

/** So much of a file that starts like evidence is searched for blocks in their own slots. */
const CONTAINER_HEAD = 256 << 10;

async function containerLength(file: Source, options: OpenOptions): Promise<number | undefined> {
  const { signal, password } = options;
  const { containers } = await surveyStart([file], { signal, password }, CONTAINER_HEAD);
  const container = containers.find(
    ({ placement, health }) =>
      placement.startsSource && health.misplaced.size === 0 && placement.valid.blockCount > 1,
  );
  if (!container) return undefined;
  const { layout, contentSize } = container;
  if (contentSize === undefined) return Infinity;
  return layout.slotCount(layout.setCount(contentSize)) * layout.blockSize;
}

/** Opens sources, and keeps them open until it is closed. */
export class SourceOpener {
  private readonly closers: (() => Promise<void>)[] = [];

  /**
   * A file gives the disk or stream inside it, if it is evidence. A file that another one leads to,
   * such as a later segment, is no source of its own. What is open already is taken as it is.
   */
  async open(operands: readonly (Source | FileRef)[], options: SourceOptions): Promise<Source[]> {
    const surroundings = {
      options,
      named: options.named ?? operands.filter(isFileRef),
      containerLength: (file: Source) => containerLength(file, options),
      onClose: (close: () => Promise<void>) => void this.closers.push(close),
    };
    let sources: Source[] = [];
    const taken = new Set<string | undefined>();
    for (const operand of operands) {
      if (!isFileRef(operand)) {
        sources.push(operand);
        continue;
      }
      const file = await this.openPlain(operand);
      if (taken.has(file.identity)) continue;
      const source = options.raw ? file : await openEvidence(file, surroundings);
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
  operands: readonly (Source | FileRef)[],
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
