/** Fills a folder on disk from an archive. The calls are synchronous, since a thread would cost more than most of them. */
import {
  chmodSync,
  constants,
  futimesSync,
  linkSync,
  lstatSync,
  lutimesSync,
  mkdirSync,
  symlinkSync,
} from 'node:fs';
import { codeOf, SbxError } from '../../basics/errors';
import { nameFromBytes, nameToBytes } from '../../format/name-bytes';
import { printable } from '../../basics/text';
import {
  type Attributes,
  LONGEST_PATH,
  type NameRules,
  type OutputFolder,
  type PendingFile,
} from '../folders';
import type { Input } from '../source';
import { moveFile, tidyAway } from './held-files';
import { hasIdentity, hasOwnInode, identityOf } from './identity';
import { MemberFile } from './member-file';
import { systemPathOfBytes } from './paths';
import { system } from './system';
import { explain, explained } from './system-errors';

/** Set-user-ID and the like are never restored from an archive. */
const PERMISSIONS = 0o777;
const OWNER = 0o700;

const parentOf = (name: string): string => name.slice(0, Math.max(0, name.lastIndexOf('/')));

export class DiskOutputFolder implements OutputFolder {
  /** Folders that are known to be real ones, and not links. */
  private readonly checked = new Set(['']);
  /** Those of them that were made here. */
  private readonly made = new Map<string, Attributes>();
  /** What was written here, in case the drive takes two names for one in a way that its rules do not tell. */
  private readonly written = new Set<string>();
  private readonly root: Uint8Array;

  constructor(
    path: string,
    private readonly options: { overwrite?: boolean; inputs: readonly Input[] },
    /** For a file that has no mode of its own, so that it is no more readable than the inputs. */
    private readonly defaultMode: number,
    readonly nameRules: NameRules,
  ) {
    this.root = nameToBytes(path.endsWith('/') ? path : `${path}/`);
  }

  holdsFile(name: string): boolean {
    try {
      return !lstatSync(this.pathOf(name)).isDirectory();
    } catch {
      return false;
    }
  }

  makeFolder(name: string, attributes: Attributes): void {
    this.explained(name, () => this.enter(name, attributes.mode));
    if (this.made.has(name)) this.made.set(name, attributes);
  }

  createFile(name: string, { mode = this.defaultMode, modified }: Attributes): PendingFile {
    const temporary = this.temporaryBeside(name);
    const file = this.explained(
      name,
      () => new MemberFile(this.pathOf(temporary), mode & PERMISSIONS),
    );
    const path = this.textOf(name);
    return {
      append: (bytes) => explained('write', path, () => file.append(bytes)),
      commit: (finalName) =>
        explained('write', this.textOf(finalName), async () => {
          await file.finish();
          setDate(modified, (date) => futimesSync(file.fd, new Date(), date));
          // Flushing every file would be slow, but a power cut must not take both the old and the new.
          if (this.options.overwrite && this.holdsFile(finalName)) file.flush();
          file.close();
          await this.giveName(temporary, finalName);
        }),
      discard: async () => {
        try {
          file.close();
        } catch {
          // Its bytes are not wanted, and the error that led here is the one to tell.
        }
        await tidyAway(this.textOf(temporary));
      },
    };
  }

  makeSymlink(name: string, target: string, { modified }: Attributes): Promise<void> {
    return this.makeByTemporary(name, (temporary) => {
      try {
        symlinkSync(Buffer.from(target, 'latin1'), temporary);
      } catch (cause) {
        if (!system.hasWindowsPaths || codeOf(cause) !== 'EPERM') throw cause;
        const why =
          'it is a link, which Windows makes only in Developer Mode or for an administrator';
        throw new SbxError('io', why, { cause });
      }
      setDate(modified, (date) => lutimesSync(temporary, new Date(), date));
    });
  }

  makeHardLink(name: string, existing: string): Promise<boolean> {
    return this.makeByTemporary(name, (temporary) =>
      linkSync(this.pathOf(existing), temporary),
    ).then(
      () => true,
      () => false,
    );
  }

  /** The deepest go first, since a folder's mode may shut them off. */
  finish(): void {
    for (const [name, { mode, modified }] of [...this.made].reverse()) {
      const path = this.pathOf(name);
      setDate(modified, (date) => lutimesSync(path, new Date(), date));
      if (!system.hasModes || mode === undefined) continue;
      try {
        // It was made open to its owner, and to all if a file in it came first.
        const current = lstatSync(path).mode;
        const surplus = current & ~mode & PERMISSIONS;
        if (surplus) chmodSync(path, current & ~surplus & ~constants.S_IFMT);
      } catch {
        // Some drives keep no modes, and the files are there all the same.
      }
    }
  }

  private bytesOf(name: string): Buffer {
    return Buffer.concat([this.root, Buffer.from(name, 'latin1')]);
  }

  /** For a call of `node:fs`. */
  private pathOf(name: string): string | Buffer {
    return systemPathOfBytes(this.bytesOf(name));
  }

  private textOf(name: string): string {
    return nameFromBytes(this.bytesOf(name));
  }

  private explained<T>(name: string, work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw explain(error, 'write', this.textOf(name));
    }
  }

  /** Makes the folder and those above it, unless they are there. Throws if one is a link or a file. */
  private enter(name: string, mode = PERMISSIONS): void {
    if (this.checked.has(name)) return;
    const path = this.pathOf(name);
    if (path.length > LONGEST_PATH) throw { code: 'ENAMETOOLONG' };
    this.enter(parentOf(name));
    try {
      mkdirSync(path, (mode & PERMISSIONS) | OWNER);
      this.made.set(name, {});
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error;
      if (!lstatSync(path).isDirectory())
        throw new SbxError(
          'output-exists',
          `${printable(this.textOf(name))} is a link or a file, where a folder is needed.`,
        );
    }
    this.checked.add(name);
  }

  private temporaryBeside(name: string): string {
    const parent = parentOf(name);
    this.explained(parent, () => this.enter(parent));
    return `${parent && `${parent}/`}.sbx-${Math.random().toString(36).slice(2)}.partial`;
  }

  private async makeByTemporary(
    name: string,
    make: (path: string | Buffer) => void,
  ): Promise<void> {
    const temporary = this.temporaryBeside(name);
    await explained('write', this.textOf(name), async () => {
      make(this.pathOf(temporary));
      await this.giveName(temporary, name);
    }).finally(() => tidyAway(this.textOf(temporary)));
  }

  private async giveName(temporary: string, name: string): Promise<void> {
    const { inputs, overwrite } = this.options;
    const path = this.textOf(name);
    const replaced = lstatSync(this.pathOf(name), { bigint: true, throwIfNoEntry: false });
    if (
      replaced?.isSymbolicLink() === false &&
      inputs.some(({ identity }) => hasIdentity(path, replaced, identity))
    )
      throw new SbxError('output-is-input', `${printable(path)} is the input itself.`);
    const isOurs =
      replaced && this.written.has(identityOf(replaced)) && hasOwnInode(replaced, path);
    if (replaced && (!overwrite || isOurs))
      throw new SbxError('output-exists', `${printable(path)} already exists.`);
    if (overwrite)
      this.written.add(identityOf(lstatSync(this.pathOf(temporary), { bigint: true })));
    await moveFile(this.textOf(temporary), path);
  }
}

/** The bytes matter more than their date, so a time that the drive does not take is passed over. */
function setDate(seconds: number | undefined, set: (date: Date) => void): void {
  const date = new Date((seconds ?? NaN) * 1000);
  try {
    if (!Number.isNaN(date.getTime())) set(date);
  } catch {
    return;
  }
}
