import type { FileRef, OpenFile } from '../io/files';
import type { Guarded, Source } from '../io/source';

/** The last part of a path, whichever system wrote it. */
export function baseName(path: string): string {
  return path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1);
}

/** The files that one piece of evidence is read from: the one named, and those that it leads to. */
export class FileSet {
  readonly companions: OpenFile[] = [];
  /** Paths that were looked for in vain. Should one appear, the evidence has changed. */
  private readonly absent: string[] = [];
  private listing?: Promise<string[]>;

  constructor(
    private readonly first: Source & Pick<OpenFile, 'ref'>,
    /** All the paths that the user gave. */
    private readonly named: readonly FileRef[],
  ) {}

  async namesBeside(): Promise<string[]> {
    const { ref } = this.first;
    return ref ? (this.listing ??= ref.files.namesBeside(ref.path).catch(() => [])) : [];
  }

  /** The other paths that the user gave. */
  get alsoNamed(): FileRef[] {
    return this.named.filter(({ path }) => path !== this.first.ref?.path);
  }

  /** A name comes from the image, so it never leads out of the folder. */
  async find(name: string): Promise<OpenFile | undefined> {
    const { ref } = this.first;
    const base = baseName(name);
    if (!ref || /^\.{0,2}$|\0/.test(base)) return undefined;
    const beside = { files: ref.files, path: ref.files.pathBeside(ref.path, base) };
    const named = this.alsoNamed.filter(({ path }) => baseName(path) === base);
    // Another set of the same name may be given too, so the file in this folder comes first.
    if (await ref.files.identify(beside.path)) return this.open(beside);
    if (named.length > 0) return this.open(named[0]);
    this.absent.push(beside.path);
    return undefined;
  }

  async open({ files, path }: FileRef): Promise<OpenFile> {
    const file = await files.open(path);
    this.companions.push(file);
    return file;
  }

  /** Guards all the files as one. */
  guard(): Guarded {
    const { first, companions, absent } = this;
    const all = [first, ...companions];
    const { identity, permissions } = first;
    if (!first.currentStamp) return { identity, permissions, companions };
    async function currentStamp(): Promise<string | undefined> {
      const stamps = await Promise.all(all.map(async (file) => file.currentStamp?.()));
      const arrived = await Promise.all(absent.map((path) => first.ref!.files.identify(path)));
      return stamps[0] && [...stamps, ...arrived.filter(Boolean)].join();
    }
    const stamp = all.map((file) => file.stamp).join();
    return { identity, permissions, companions, stamp, currentStamp };
  }
}
