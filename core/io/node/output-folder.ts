/** Fills a folder on disk from an archive. The calls are synchronous, since a thread would cost more than most of them. */
import {
  chmodSync,
  constants,
  linkSync,
  lstatSync,
  lutimesSync,
  mkdirSync,
  rmSync,
  symlinkSync,
} from 'node:fs';
import { dirname, sep } from 'node:path';
import { codeOf, SbxError } from '../../basics/errors';
import { nameFromBytes, nameToBytes } from '../../format/name-bytes';
import { printable } from '../../basics/text';
import { alreadyExists } from '../files';
import {
  type Attributes,
  type Fill,
  LONGEST_PATH,
  type NameRules,
  type OutputFolder,
  type OutputOptions,
} from '../folders';
import { setDate } from './handle';
import { moveExclusively, moveFile, tidyAway } from './held-files';
import { hasIdentity, hasOwnInode, identityOf } from './identity';
import { copyMember, flushMember, PERMISSIONS, writeMember } from './member-file';
import { absolute, systemPath } from './paths';
import { system } from './system';
import { attempt, explained, explainedSync } from './system-errors';
import { tellOfLeftoversIn, temporaryIn } from './temporaries';

const OWNER = 0o700;
/** Staged files go into numbered subfolders, since a folder on FAT holds at most 65,534. */
const STAGED_PER_FOLDER = 4096;

const parentOf = (name: string): string => name.slice(0, Math.max(0, name.lastIndexOf('/')));

async function withTemporaryBeside(
  path: string,
  use: (temporary: string) => Promise<void>,
): Promise<void> {
  const temporary = temporaryIn(dirname(path));
  await use(temporary).finally(() => tidyAway(temporary));
}

export class DiskOutputFolder implements OutputFolder {
  /** Folders that are known to be real ones, and not links. */
  private readonly checked = new Set(['']);
  /** Those of them that were made here. */
  private readonly made = new Map<string, Attributes>();
  /** The others, until they have been searched for what a killed run has left. */
  private readonly unsearched: string[] = [];
  /** What was written here, in case the drive takes two names for one in a way that its rules do not tell. */
  private readonly written = new Set<string>();
  private readonly root: Uint8Array;
  /** It is made for the first staged file. */
  private readonly staging: string;
  private stagedCount = 0;

  constructor(
    private readonly path: string,
    private readonly options: OutputOptions,
    /** For a file that has no mode of its own, so that it is no more readable than the inputs. */
    private readonly defaultMode: number,
    readonly nameRules: NameRules,
    onTemporary?: (path: string) => void,
  ) {
    this.root = nameToBytes(path.endsWith('/') ? path : `${path}/`);
    this.staging = temporaryIn(absolute(path));
    onTemporary?.(this.staging);
  }

  holdsFile(name: string): boolean {
    return attempt(() => !lstatSync(systemPath(this.pathOf(name))).isDirectory()) ?? false;
  }

  makeFolder(name: string, attributes: Attributes): void {
    explainedSync('write', this.pathOf(name), () => this.enter(name, attributes.mode));
    if (this.made.has(name)) this.made.set(name, attributes);
  }

  async stageFile({ mode = this.defaultMode, modified }: Attributes, fill: Fill): Promise<number> {
    const staged = this.stagedCount;
    const file = this.stagedPath(staged);
    const options = { recursive: true, mode: OWNER };
    if (staged % STAGED_PER_FOLDER === 0)
      explainedSync('write to', this.path, () => mkdirSync(systemPath(dirname(file)), options));
    this.stagedCount++;
    await writeMember(file, `a file in ${this.path}`, { mode, modified }, fill);
    return staged;
  }

  async placeFile(staged: number, name: string, mayReplace: boolean): Promise<void> {
    const place = (file: string): Promise<void> =>
      this.giveName(name, mayReplace, {
        create: (path) => moveExclusively(file, path),
        // Flushing every file would be slow, but a power cut must not take both the old and the new.
        replace: (path) => flushMember(file).then(() => moveFile(file, path)),
      });
    const [file, path] = [this.stagedPath(staged), this.pathOf(name)];
    await place(file).catch(async (error: Error) => {
      // A subfolder may be on another drive.
      if (codeOf(error.cause) !== 'EXDEV') throw error;
      await withTemporaryBeside(path, async (copy) => {
        await explained('write', path, () => copyMember(file, copy, path));
        await place(copy);
      });
      await tidyAway(file);
    });
  }

  makeSymlink(name: string, target: string, { modified }: Attributes): Promise<void> {
    return this.makeLink(name, (path) => {
      try {
        symlinkSync(Buffer.from(target, 'latin1'), systemPath(path));
      } catch (cause) {
        if (!system.hasWindowsPaths || codeOf(cause) !== 'EPERM') throw cause;
        const why =
          'it is a link, which Windows makes only in Developer Mode or for an administrator';
        throw new SbxError('io', why, { cause });
      }
      setDate(modified, (date) => lutimesSync(systemPath(path), new Date(), date));
    });
  }

  makeHardLink(name: string, existing: string): Promise<boolean> {
    const original = systemPath(this.pathOf(existing));
    return this.makeLink(name, (path) => linkSync(original, systemPath(path))).then(
      () => true,
      () => false,
    );
  }

  finish(): void {
    // No work fails because of what is left behind.
    attempt(() =>
      rmSync(systemPath(this.staging), { recursive: true, force: true, maxRetries: 5 }),
    );
    // The deepest go first, since a folder's mode may shut them off.
    for (const [name, { mode, modified }] of [...this.made].reverse()) {
      const path = systemPath(this.pathOf(name));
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

  private pathOf(name: string): string {
    return nameFromBytes(Buffer.concat([this.root, Buffer.from(name, 'latin1')]));
  }

  private stagedPath(staged: number): string {
    return [this.staging, Math.floor(staged / STAGED_PER_FOLDER), staged].join(sep);
  }

  /** Makes the folder and those above it, unless they are there. Throws if one is a link or a file. */
  private enter(name: string, mode = PERMISSIONS): void {
    if (this.checked.has(name)) return;
    const path = systemPath(this.pathOf(name));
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
          `${printable(this.pathOf(name))} is a link or a file, where a folder is needed.`,
        );
      this.unsearched.push(name);
    }
    this.checked.add(name);
  }

  /** `make` fails with EEXIST if its path is taken. */
  private makeLink(name: string, make: (path: string) => void): Promise<void> {
    return this.giveName(name, true, {
      create: make,
      replace: (path) =>
        withTemporaryBeside(path, async (temporary) => {
          make(temporary);
          await moveFile(temporary, path);
        }),
    });
  }

  /** Nothing is checked before `create`, which must itself fail with EEXIST if the name is taken. */
  private async giveName(
    name: string,
    mayReplace: boolean,
    ways: Record<'create' | 'replace', (path: string) => Promise<void> | void>,
  ): Promise<void> {
    const { inputs, overwrite } = this.options;
    const path = this.pathOf(name);
    explainedSync('write', dirname(path), () => this.enter(parentOf(name)));
    for (const folder of this.unsearched.splice(0))
      await tellOfLeftoversIn(this.pathOf(folder), this.options);
    await explained('write', path, async () => {
      try {
        await ways.create(path);
      } catch (error) {
        if (codeOf(error) !== 'EEXIST') throw error;
        const old = lstatSync(systemPath(path), { bigint: true });
        const isInput = inputs.some(({ identity }) => hasIdentity(path, old, identity));
        if (isInput && !old.isSymbolicLink())
          throw new SbxError('output-is-input', `${printable(path)} is the input itself.`);
        const isOurs = this.written.has(identityOf(old)) && hasOwnInode(old, path);
        if (!overwrite || !mayReplace || isOurs) throw alreadyExists(path);
        await ways.replace(path);
      }
      if (overwrite) this.written.add(identityOf(lstatSync(systemPath(path), { bigint: true })));
    });
  }
}
