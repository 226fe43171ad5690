import type { FileRef, OpenFile } from '../io/files';
import type { Guarded, Source } from '../io/source';

/** The last part of a path, whichever system wrote it. */
export function baseName(path: string): string {
  return path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1);
}

/** A name comes from an image, so only its last part is used, and it never leads out of the folder. */
function refBeside({ files, path }: FileRef, name: string): FileRef | undefined {
  const base = baseName(name);
  const beside = /^\.{0,2}$|\0/.test(base) ? undefined : files.pathBeside(path, base);
  return beside === undefined ? undefined : { files, path: beside };
}

/** The files that one piece of evidence is read from: the one named, and those that it leads to. */
export class FileSet {
  private readonly companions: OpenFile[] = [];
  /** Files that are missing. Should one appear, the evidence has changed. */
  private readonly awaited: FileRef[] = [];

  constructor(
    private readonly first: Source & Pick<OpenFile, 'ref'>,
    /** All the files that the user gave. */
    private readonly named: readonly FileRef[],
  ) {}

  get names(): string[] {
    return [this.first, ...this.companions].map(({ name }) => name);
  }

  /** The other paths that the user gave: those before the first file, nearest first, and then the rest. */
  alsoNamed(): string[] {
    const paths = this.named.map(({ path }) => path);
    const own = this.first.ref?.path;
    const at = Math.max(paths.indexOf(own!), 0);
    return [...paths.slice(0, at).reverse(), ...paths.slice(at)].filter((path) => path !== own);
  }

  /** See `Opening.companion`. `from` is the file that leads to it. */
  async find(
    from: FileRef,
    name: string,
    accepts?: (file: Source) => boolean | Promise<boolean>,
  ): Promise<OpenFile | undefined> {
    const beside = refBeside(from, name);
    const base = baseName(name);
    const named = this.named.filter(({ path }) => path.endsWith(base) && baseName(path) === base);
    const isNamed = named.some(({ path }) => path === beside?.path);
    const own = [this.first.identity, await from.files.identify(from.path)];
    const candidates = isNamed ? [beside, ...named] : [...named, beside];
    for (const ref of candidates) {
      if (!ref || !(await ref.files.identify(ref.path))) continue;
      const known = this.companions.find((file) => file.ref?.path === ref.path);
      const file = known ?? (await ref.files.open(ref.path));
      let isTaken = false;
      try {
        const isItself = own.includes(await ref.files.identify(ref.path));
        isTaken = !isItself && file.identity !== own[0] && ((await accepts?.(file)) ?? true);
      } finally {
        if (!known && isTaken) this.companions.push(file);
        else if (!known) await file.close();
      }
      if (isTaken) return file;
    }
    return undefined;
  }

  noteMissing(from: FileRef, name: string): void {
    const ref = refBeside(from, name);
    if (ref) this.awaited.push(ref);
  }

  /** Runs `attempt`. Unless that gives something, the files that it took are let go. */
  async tentatively<T>(attempt: () => Promise<T | undefined>): Promise<T | undefined> {
    const before = this.companions.length;
    let result: T | undefined;
    try {
      return (result = await attempt());
    } finally {
      if (result === undefined) await this.close(before);
    }
  }

  async close(keep = 0): Promise<void> {
    await Promise.allSettled(this.companions.splice(keep).map((file) => file.close()));
  }

  /** Guards all the files as one. */
  async guard(): Promise<Guarded> {
    const { first, awaited } = this;
    const companions = [...this.companions];
    const all = [first, ...companions];
    const { identity, permissions } = first;
    if (!first.currentStamp) return { identity, permissions, companions };
    const arrivals = (): Promise<unknown[]> =>
      Promise.all(awaited.map(({ files, path }) => files.identify(path)));
    async function currentStamp(): Promise<string | undefined> {
      const stamps = await Promise.all(all.map(async (file) => file.currentStamp?.()));
      return stamps[0] && [...stamps, ...(await arrivals())].join();
    }
    const stamp = [...all.map((file) => file.stamp), ...(await arrivals())].join();
    return { identity, permissions, companions, stamp, currentStamp };
  }
}
