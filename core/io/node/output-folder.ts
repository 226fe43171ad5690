/** Fills a folder on disk from an archive. The calls are synchronous, since a thread would cost more than most of them. */
import {
  chmodSync,
  closeSync,
  futimesSync,
  linkSync,
  lstatSync,
  lutimesSync,
  mkdirSync,
  openSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { codeOf, SbxError } from '../../errors';
import { nameFromBytes, nameToBytes } from '../../format/name-bytes';
import { safeFileName } from '../../format/names';
import { printable } from '../../text';
import type { Attributes, OutputFolder, PendingFile } from '../folders';
import type { Input } from '../source';
import { identityOf } from './disk-file';
import { explain } from './system-errors';

/** Set-user-ID and the like are never restored from an archive. */
const PERMISSIONS = 0o777;
const OWNER = 0o700;
/** No system takes a longer path, and it bounds how deep folders are made. */
const LONGEST_PATH = 4096;

const parentOf = (name: string): string => name.slice(0, Math.max(0, name.lastIndexOf('/')));

export class DiskOutputFolder implements OutputFolder {
  /** Folders that are known to be real ones, and not links. */
  private readonly checked = new Set(['']);
  /** Those of them that were made here. */
  private readonly made = new Map<string, Attributes>();
  /** What was written here, so that two names which the drive takes for one do not replace each other. */
  private readonly written = new Set<string>();
  private readonly root: Uint8Array;

  constructor(
    path: string,
    private readonly options: { overwrite?: boolean; inputs: readonly Input[] },
    /** For a file that has no mode of its own, so that it is no more readable than the inputs. */
    private readonly defaultMode: number,
  ) {
    this.root = nameToBytes(path.endsWith('/') ? path : `${path}/`);
  }

  allowedName(name: string): string {
    if (process.platform !== 'win32') return name;
    const allowed = (part: string): string =>
      Buffer.from(safeFileName(Buffer.from(part, 'latin1')) ?? '_').toString('latin1');
    return name.split('/').map(allowed).join('/');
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
    const fd = this.explained(name, () => openSync(temporary, 'wx', mode & PERMISSIONS));
    let isOpen = true;
    const close = (): void => {
      if (isOpen) closeSync(fd);
      isOpen = false;
    };
    return {
      append: (bytes) => this.explained(name, () => writeFileSync(fd, bytes)),
      commit: (finalName) =>
        this.explained(finalName, () => {
          if (modified !== undefined) futimesSync(fd, new Date(), dateOf(modified));
          close();
          this.giveName(temporary, finalName);
        }),
      discard() {
        close();
        rmSync(temporary, { force: true });
      },
    };
  }

  makeSymlink(name: string, target: string, { modified }: Attributes): void {
    this.makeByTemporary(name, (temporary) => {
      symlinkSync(Buffer.from(target, 'latin1'), temporary);
      if (modified !== undefined) lutimesSync(temporary, new Date(), dateOf(modified));
    });
  }

  makeHardLink(name: string, existing: string): boolean {
    try {
      this.makeByTemporary(name, (temporary) => linkSync(this.pathOf(existing), temporary));
      return true;
    } catch {
      return false;
    }
  }

  /** The deepest go first, since a folder's mode may shut them off. */
  finish(): void {
    for (const [name, { mode, modified }] of [...this.made].reverse()) {
      const path = this.pathOf(name);
      try {
        if (modified !== undefined) lutimesSync(path, new Date(), dateOf(modified));
        if (mode !== undefined && (mode & OWNER) !== OWNER)
          chmodSync(path, lstatSync(path).mode & mode & PERMISSIONS);
      } catch {
        // Some drives keep no modes or dates, and the files are there all the same.
      }
    }
  }

  private pathOf(name: string): Buffer {
    return Buffer.concat([this.root, Buffer.from(name, 'latin1')]);
  }

  private explained<T>(name: string, work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw explain(error, 'write', nameFromBytes(this.pathOf(name)));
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
          `${printable(nameFromBytes(path))} is a link or a file, where a folder is needed.`,
        );
    }
    this.checked.add(name);
  }

  private temporaryBeside(name: string): Buffer {
    const parent = parentOf(name);
    this.explained(parent, () => this.enter(parent));
    return this.pathOf(`${parent || '.'}/.sbx-${Math.random().toString(36).slice(2)}.partial`);
  }

  private makeByTemporary(name: string, make: (temporary: Buffer) => void): void {
    const temporary = this.temporaryBeside(name);
    try {
      this.explained(name, () => {
        make(temporary);
        this.giveName(temporary, name);
      });
    } finally {
      rmSync(temporary, { force: true });
    }
  }

  private giveName(temporary: Buffer, name: string): void {
    const path = this.pathOf(name);
    const replaced = lstatSync(path, { bigint: true, throwIfNoEntry: false });
    const identity = replaced && identityOf(replaced);
    if (identity && this.options.inputs.some((input) => input.identity === identity))
      throw new SbxError(
        'output-is-input',
        `${printable(nameFromBytes(path))} is the input itself.`,
      );
    if (identity && (!this.options.overwrite || this.written.has(identity)))
      throw new SbxError('output-exists', `${printable(nameFromBytes(path))} already exists.`);
    if (this.options.overwrite)
      this.written.add(identityOf(lstatSync(temporary, { bigint: true })));
    renameSync(temporary, path);
  }
}

function dateOf(seconds: number): Date {
  const date = new Date(seconds * 1000);
  return Number.isNaN(date.getTime()) ? new Date() : date;
}
