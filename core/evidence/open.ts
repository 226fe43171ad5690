/** Turns a file into the disk or stream that it holds, by its content and not its suffix. */
import { SbxError } from '../errors';
import type { FileRef, OpenFile } from '../io/files';
import { Media } from '../io/media';
import { type Source, viewOfSource } from '../io/source';
import { printable } from '../text';
import { FileSet } from './file-set';
import { HEAD_SIZE, type Inside, Malformed, type Opening, type OpenOptions } from './format';
import { FORMATS } from './formats';

/** Evidence within evidence, and a chain of backing files, may be this deep. */
const DEEPEST = 32;

export interface Surroundings {
  options: OpenOptions;
  /** All the paths that the user gave. */
  named: readonly FileRef[];
  /** Whether a file that starts like evidence is a container whose start was overwritten. */
  isContainer(file: Source): Promise<boolean>;
  /** Gets what has to be closed once the source is done with. */
  onClose(close: () => Promise<void>): void;
}

function asSource(file: Source, kind: string, inside: Inside): Source {
  const { storedHashes, sha256 } = inside;
  const problems = [...(file.evidence?.problems ?? []), ...(inside.problems ?? [])];
  const evidence = { kind, files: [file.name], storedHashes, sha256, problems };
  return { name: file.name, identity: file.identity, evidence, ...viewOfSource(inside) };
}

/** Anything that is not evidence comes back as it is. */
export async function openEvidence(
  file: Source & Pick<OpenFile, 'ref'>,
  { options, named, isContainer, onClose }: Surroundings,
): Promise<Source> {
  const set = new FileSet(file, named);
  onClose(async () => void (await Promise.allSettled(set.companions.map((each) => each.close()))));

  async function unwrap(source: Source, depth: number): Promise<Source> {
    const name = printable(source.name);
    if (depth > DEEPEST)
      throw new SbxError('past-limit', `${name} lies more than ${DEEPEST} images deep.`);
    const opening: Opening = {
      options,
      files: file.ref?.files,
      namesBeside: () => set.namesBeside(),
      companion: (other) => set.find(other),
      unwrap: (inner) => unwrap(inner, depth + 1),
      onClose,
    };
    const head = await new Media([source]).bytes(0, HEAD_SIZE);
    for (const format of FORMATS) {
      if (!(await format.matches(head, source))) continue;
      if (await isContainer(source)) return source;
      try {
        const inside = await format.open(source, opening);
        if (inside) return asSource(source, format.kind, inside);
      } catch (error) {
        if (!(error instanceof Malformed)) throw error;
        const problem = `${name} starts like ${format.kind}, but ${error.message}, so its bytes are read as they lie`;
        return asSource(source, 'raw', { ...viewOfSource(source), problems: [problem] });
      }
    }
    return source;
  }

  const opened = await unwrap(file, 0);
  if (opened === file) return file;
  const files = [...new Set([file, ...set.companions].map(({ name }) => name))];
  return { ...opened, ...set.guard(), name: file.name, evidence: { ...opened.evidence!, files } };
}
