/**
 * Fills a folder on disk from an archive. The calls are synchronous, since a thread would cost more than most of them.
 *
 * A file is staged in a hidden folder, inside the deepest folder on its path that exists. So it is on the
 * right drive, inherits the right group and access lists, and needs no right to the folders above.
 */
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
  parentOf,
} from '../folders';
import { setDate } from './handle';
import { moveExclusively, moveFile, tidyAway } from './held-files';
import { hasIdentity, hasOwnInode, identityOf } from './identity';
import { flushMember, PERMISSIONS, writeMember } from './member-file';
import { allowedModeIn } from './new-file';
import { absolute, systemPath } from './paths';
import { system } from './system';
import { attempt, explained, explainedSync } from './system-errors';
import { LeftoversBelow, temporaryIn } from './temporaries';

const OWNER = 0o700;
/** Further staged files go into subfolders, since a folder on FAT holds at most 65,534. */
const STAGED_PER_FOLDER = 4096;

interface Staging {
  path: string;
  /** It, or the subfolder of it that is being filled. */
  current: string;
  count: number;
  /** For a file that has no mode of its own, so that it is no more readable than the inputs. */
  defaultMode: number;
}

export class DiskOutputFolder implements OutputFolder {
  /** Folders that were seen to be real ones, and have been searched for what a killed run has left. */
  private readonly found = new Set(['']);
  /** Folders that take names. They are checked anew for that, since staging may have taken hours. */
  private readonly checked = new Set(['']);
  /** Those of them that were made here. */
  private readonly made = new Map<string, Attributes>();
  /** What was written here, in case the drive takes two names for one in a way that its rules do not tell. */
  private readonly written = new Set<string>();
  private readonly root: Uint8Array;
  /** By the folder that each lies in. */
  private readonly stagings = new Map<string, Staging>();
  /** The folder of each staged file, by its number. */
  private readonly stagedIn: string[] = [];
  private readonly leftovers: LeftoversBelow;

  constructor(
    path: string,
    private readonly options: OutputOptions,
    readonly nameRules: NameRules,
    private readonly onTemporary?: (path: string) => void,
  ) {
    this.root = nameToBytes(path.endsWith('/') ? path : `${path}/`);
    this.leftovers = new LeftoversBelow(path, options);
  }

  async holdsFile(name: string): Promise<boolean> {
    return (await this.deepestFolder(name)) === parentOf(name) && this.isFolder(name) === false;
  }

  makeFolder(name: string, attributes: Attributes): void {
    explainedSync('write', this.pathOf(name), () => this.enter(name, attributes.mode));
    if (this.made.has(name)) this.made.set(name, attributes);
  }

  async stageFile(name: string, { mode, modified }: Attributes, fill: Fill): Promise<number> {
    const path = this.pathOf(name);
    const { current, defaultMode } = await explained('write', path, () => this.makeRoomFor(name));
    const staged = this.stagedIn.push(current) - 1;
    await writeMember(this.stagedPath(staged), path, { mode: mode ?? defaultMode, modified }, fill);
    return staged;
  }

  placeFile(staged: number, name: string, mayReplace: boolean): Promise<void> {
    const file = this.stagedPath(staged);
    return this.giveName(name, mayReplace, {
      create: (path) => moveExclusively(file, path),
      // Flushing every file would be slow, but a power cut must not take both the old and the new.
      replace: (path) => flushMember(file).then(() => moveFile(file, path)),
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
    for (const { path } of this.stagings.values())
      attempt(() => rmSync(systemPath(path), { recursive: true, force: true, maxRetries: 5 }));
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
    this.leftovers.tellOfRest();
  }

  private pathOf(name: string): string {
    return nameFromBytes(Buffer.concat([this.root, Buffer.from(name, 'latin1')]));
  }

  private stagedPath(staged: number): string {
    return this.stagedIn[staged] + sep + staged;
  }

  /** Undefined if nothing has the name. A link to a folder is none. */
  private isFolder(name: string): boolean | undefined {
    const path = systemPath(this.pathOf(name));
    return attempt(() => lstatSync(path, { throwIfNoEntry: false })?.isDirectory());
  }

  /** The deepest folder above the name that exists, and is reached through no link. */
  private async deepestFolder(name: string): Promise<string> {
    if (this.found.has(parentOf(name))) return parentOf(name);
    for (let end = name.indexOf('/'); end >= 0; end = name.indexOf('/', end + 1)) {
      const folder = name.slice(0, end);
      if (this.found.has(folder)) continue;
      if (!this.isFolder(folder)) return parentOf(folder);
      this.found.add(folder);
      await this.leftovers.search(this.pathOf(folder));
    }
    return parentOf(name);
  }

  private async makeRoomFor(name: string): Promise<Staging> {
    const folder = await this.deepestFolder(name);
    let staging = this.stagings.get(folder);
    if (!staging) {
      const parent = absolute(this.pathOf(folder));
      const path = temporaryIn(parent);
      const defaultMode = 0o666 & (await allowedModeIn(parent, this.options.inputs));
      this.onTemporary?.(path);
      mkdirSync(systemPath(path), OWNER);
      this.stagings.set(folder, (staging = { path, current: path, count: 0, defaultMode }));
    } else if (staging.count % STAGED_PER_FOLDER === 0) {
      staging.current = `${staging.path}${sep}from-${staging.count}`;
      mkdirSync(systemPath(staging.current), OWNER);
    }
    staging.count++;
    return staging;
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
      this.found.add(name);
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error;
      if (!lstatSync(path).isDirectory())
        throw new SbxError(
          'output-exists',
          `${printable(this.pathOf(name))} is a link or a file, where a folder is needed.`,
        );
    }
    this.checked.add(name);
  }

  /** `make` fails with EEXIST if its path is taken. */
  private makeLink(name: string, make: (path: string) => void): Promise<void> {
    return this.giveName(name, true, {
      create: make,
      async replace(path) {
        const temporary = temporaryIn(dirname(path));
        try {
          make(temporary);
          await moveFile(temporary, path);
        } finally {
          await tidyAway(temporary);
        }
      },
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
    // A link is not staged, so its folders may not have been searched yet.
    await this.deepestFolder(name);
    explainedSync('write', dirname(path), () => this.enter(parentOf(name)));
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
