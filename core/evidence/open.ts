/**
 * Turns a file into the disk or stream that it holds. The parts of a split file are joined, the
 * file gets the ddrescue map that lies beside it, and then its format is told by the content.
 */
import { SbxError } from '../basics/errors';
import { printable } from '../basics/text';
import type { FileRef, OpenFile } from '../io/files';
import { Media } from '../io/media';
import { MemoryFile } from '../io/memory';
import { type Input, type Source, viewOfSource } from '../io/source';
import { withMapBeside } from './ddrescue';
import { FileSet } from './file-set';
import {
  type EvidenceFormat,
  HEAD_SIZE,
  type Inside,
  Malformed,
  type Opening,
  type OpenOptions,
} from './format';
import { FORMATS } from './formats';
import { accountForRest } from './rest-of-file';
import { isFirstPart, joinSplitRaw } from './split-raw';
import { readPipe } from './streams';

/** Evidence within evidence, and a chain of backing files, may be this deep. */
const DEEPEST = 32;

type Located = Source & Pick<OpenFile, 'ref'>;

export interface Surroundings extends Pick<Opening, 'firstNewBlock' | 'scratch'> {
  options: OpenOptions;
  /** All the paths that the user gave. */
  named: readonly FileRef[];
  /** If the file's blocks lie in their own slots, as counted from byte 0: how long that container is. */
  containerLength(file: Source): Promise<number | undefined>;
  /** Gets what has to be closed once the source is done with. */
  onClose(close: () => Promise<void>): void;
}

/** How a file was come to. */
interface Descent {
  /** How many images lie around or over it. */
  depth: number;
  /** Other files are looked for beside this one. */
  ref?: FileRef;
  keepsAll?: boolean;
}

function asSource(file: Input, formatKind: string, inside: Inside): Source {
  const { name = file.name, kind = formatKind } = inside;
  const { storedHashes, contentId, hashed, insideSize } = inside;
  const both = (key: 'problems' | 'notes'): string[] => [
    ...new Set([...(file.evidence?.[key] ?? []), ...(inside[key] ?? [])]),
  ];
  const told = { problems: both('problems'), notes: both('notes') };
  const evidence = { kind, files: [name], storedHashes, contentId, hashed, insideSize, ...told };
  return { name, identity: file.identity, evidence, ...viewOfSource(inside) };
}

async function recognise(
  file: Source,
): Promise<{ format: EvidenceFormat; head: Uint8Array } | undefined> {
  const head = await new Media([file]).bytes(0, HEAD_SIZE);
  for (const format of FORMATS) if (await format.matches(head, file)) return { format, head };
  return undefined;
}

class Unwrapper {
  constructor(
    private readonly set: FileSet,
    private readonly surroundings: Surroundings,
  ) {}

  async unwrap(source: Located, descent: Descent): Promise<Source> {
    const { depth } = descent;
    if (depth > DEEPEST)
      throw new SbxError(
        'past-limit',
        `${printable(source.name)} lies more than ${DEEPEST} images deep.`,
      );
    const opening = this.openingAt({ ...descent, ref: source.ref ?? descent.ref });
    const whole = (await this.join(source, opening)) ?? source;
    const mapped = depth === 0 && (await withMapBeside(whole, opening));
    const file = mapped ? asSource(whole, 'ddrescue', mapped) : whole;
    return (await this.openByContent(file, opening)) ?? file;
  }

  openingAt({ depth, ref, keepsAll = false }: Descent): Opening {
    const { set } = this;
    const { options, onClose, firstNewBlock, scratch } = this.surroundings;
    return {
      options,
      keepsAll,
      onClose,
      firstNewBlock,
      scratch,
      kindOf: async (start) => (await recognise(new MemoryFile(start)))?.format.kind,
      alsoNamed: () => set.alsoNamed(),
      namesBeside: async () => (await ref?.files.namesBeside(ref.path).catch(() => [])) ?? [],
      companion: async (name, accepts) => ref && set.find(ref, name, accepts),
      noteMissing: (name) => ref && set.noteMissing(ref, name),
      unwrap: (inner, all) =>
        this.unwrap(inner, { depth: depth + 1, ref, keepsAll: keepsAll || all }),
    };
  }

  private async join(file: Located, opening: Opening): Promise<Source | undefined> {
    if (!file.ref || !isFirstPart(file)) return undefined;
    if ((await this.surroundings.containerLength(file)) === file.size) return undefined;
    const isPlain = (await recognise(file)) === undefined;
    const joined = await this.set.tentatively(() => joinSplitRaw(file, opening, isPlain));
    return joined && asSource(file, 'split-raw', joined);
  }

  private async openByContent(file: Source, opening: Opening): Promise<Source | undefined> {
    const found = await recognise(file);
    // The start of a container may have been overwritten with anything.
    if (!found || file.size <= ((await this.surroundings.containerLength(file)) ?? -1))
      return undefined;
    const { format, head } = found;
    try {
      const inside = await this.set.tentatively(async () => {
        const opened = await format.open(file, opening, head);
        return opened && accountForRest(file, format.kind, opened, opening);
      });
      return inside && asSource(file, format.kind, inside);
    } catch (error) {
      if (!(error instanceof Malformed)) throw error;
      const problem = error.problemWith(file.name, format.kind);
      return asSource(file, 'raw', { ...viewOfSource(file), problems: [problem] });
    }
  }
}

/** Anything that is not evidence comes back as it is. */
export async function openEvidence(file: Located, surroundings: Surroundings): Promise<Source> {
  const set = new FileSet(file, surroundings.named);
  surroundings.onClose(() => set.close());
  const opened = await new Unwrapper(set, surroundings).unwrap(file, { depth: 0 });
  if (opened === file) return file;
  return { ...opened, ...(await set.guard()), evidence: { ...opened.evidence!, files: set.names } };
}

/** Reads a pipe to its end. It lies in no folder, so it leads to no other file. */
export async function openPipe(pipe: Input, surroundings: Surroundings): Promise<Source> {
  const set = new FileSet({ ...pipe, size: 0 }, []);
  const opening = new Unwrapper(set, surroundings).openingAt({ depth: 0 });
  const source = asSource(pipe, 'pipe', await readPipe(pipe, opening));
  return { ...source, permissions: pipe.permissions };
}
