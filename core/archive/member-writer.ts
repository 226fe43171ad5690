/**
 * Writes members into a folder, so that none leads outside it and no wrong file has its own name. Files
 * are first *staged*, without a name. They are placed only once all are read and graded.
 */
import { codeOf, SbxError } from '../basics/errors';
import { checkpoint, type Task } from '../basics/task';
import { formatNumber, formatSize, printable } from '../basics/text';
import { nameToBytes } from '../format/name-bytes';
import { numberedPath } from '../io/files';
import { type Fill, LONGEST_PATH, type OutputFolder, parentOf } from '../io/folders';
import type { ContentView } from '../recovery/content-view';
import { displayName, markDamaged, type Member, pathOfName, toByteString } from './member';
import { MemberNames } from './member-names';
import { Unpacker } from './unpack';

const DAMAGED_TAG = '.damaged';
const LONGEST_TARGET = 4096;
/** Deflate cannot expand more than this. Only members that share their data come to more. */
const MOST_EXPANSION = 1100;
/** After one of these, no other file would fare better. */
const FATAL_CAUSES = ['ENOSPC', 'EDQUOT', 'EROFS', 'EIO'];

/**
 * Whether a link stays within the folder. It may climb only at its start, through the real folders
 * above it: a `..` after another link would climb from wherever that one leads.
 */
function staysInside(name: string, target: string): boolean {
  const parts = target.split(/[\\/]/).filter((part) => part !== '' && part !== '.');
  const climbs = parts.lastIndexOf('..') + 1;
  const isPlainClimb = parts.slice(0, climbs).every((part) => part === '..');
  return !/^([\\/]|[a-z]:)/i.test(target) && isPlainClimb && climbs < name.split('/').length;
}

function requireBoundedExpansion(members: Member[], contentSize: number): void {
  // A hard link to a damaged file is written as a copy of its own.
  const takesRoom = ({ sameAs, state }: Member): boolean =>
    state === 'damaged' || (state === 'whole' && !sameAs);
  const total = members.filter(takesRoom).reduce((sum, { size }) => sum + size, 0);
  if (total <= MOST_EXPANSION * contentSize) return;
  throw new SbxError(
    'past-limit',
    `The files would take ${formatSize(total)}, which is past the limit of ${formatNumber(MOST_EXPANSION)} times the content.`,
  );
}

function whyUnsafe({ name }: Member): string | undefined {
  if (name.length > LONGEST_PATH) return 'its name is too long';
  const leaves = name.split(/[\\/]/).includes('..') || name.includes('\0');
  return leaves ? 'its name leads outside the folder' : undefined;
}

function isWritable(member: Member): boolean {
  const { type, state } = member;
  return (
    !whyUnsafe(member) &&
    type !== 'other' &&
    state !== 'lost' &&
    (state === 'whole' || type === 'file')
  );
}

/** Returns the clause for an error that concerns one file alone, and throws any other. */
function problemOf(error: unknown): string {
  const isOwn =
    error instanceof SbxError && ['io', 'output-exists', 'output-is-input'].includes(error.code);
  if (!isOwn || FATAL_CAUSES.includes(codeOf(error.cause) ?? '')) throw error;
  return error.message.replace(/\.$/, '');
}

export class MemberWriter {
  private folder?: OutputFolder;
  private unpacker?: { view: ContentView; unpacker: Unpacker };
  /** The number of each staged file, and what unpacking has found wrong with a member. */
  private readonly staged = new Map<Member, number>();
  private readonly flaws = new Map<Member, string>();
  private readonly written = new Map<Member, string>();
  /** By where their data starts, the whole files that a hard link can be made to. */
  private readonly wholeFiles = new Map<number, string>();
  private names!: MemberNames;
  private taken = new Set<string>();
  private overwrite = false;
  /** Whether a walk has met a file that is in the way, so that the job will probably be refused. */
  private expectsRefusal = false;

  /** The folder is opened only once there is something for it. */
  constructor(
    private readonly openFolder: (overwrite: boolean) => Promise<OutputFolder>,
    private readonly task: Task,
  ) {}

  /** Removes all that is staged, and sets whether what is staged next may replace files. It must be called last, too. */
  startOver(overwrite = false): void {
    this.folder?.finish();
    this.folder = undefined;
    this.staged.clear();
    this.flaws.clear();
    this.overwrite = overwrite;
    this.expectsRefusal = false;
  }

  /** For a file that a walk has just met, before it is graded. One that is not staged here is left to `stageAll`. */
  async stageEarly(file: Member, view: ContentView): Promise<void> {
    if (!isWritable(file)) return;
    this.folder ??= await this.openFolder(this.overwrite);
    const name = this.likelyName(file);
    if (await this.isInTheWay(name)) this.expectsRefusal = true;
    if (this.expectsRefusal) return;
    await this.stage(file, name, view, { signal: this.task.signal }).catch(problemOf);
  }

  /** Settles the names of graded members, and stages the rest. Throws `output-exists` if a file is in the way. */
  async stageAll(members: Member[], view: ContentView): Promise<void> {
    requireBoundedExpansion(members, view.size);
    if (members.length === 0) return;
    const { nameRules } = (this.folder ??= await this.openFolder(this.overwrite));
    const safe = members.filter(isWritable);
    const names = (this.names = new MemberNames(
      safe.map(({ name }) => name),
      nameRules,
    ));
    this.taken = new Set(safe.map(({ name }) => names.keyOf(names.place(name).path)));
    for (const member of safe) await this.requireFree(member, names.place(member.name).path, view);
    for (const member of safe) {
      const { path, reason } = names.place(member.name);
      // Another folder may have another group, or be on another drive.
      if (reason && parentOf(path) !== parentOf(this.likelyName(member)))
        this.staged.delete(member);
      if (member.type !== 'file' || member.sameAs || this.staged.has(member)) continue;
      await this.stage(member, path, view).catch(problemOf);
      await checkpoint(this.task);
    }
  }

  /** Returns the name that each member got. One that got none has its `problem` set. */
  async placeAll(members: Member[], view: ContentView): Promise<Map<Member, string>> {
    for (const member of members) member.problem = whyUnsafe(member) ?? member.problem;
    // Links go last, so that nothing is written through one.
    const isLink = (member: Member): number => Number(member.type === 'symlink');
    for (const member of members.filter(isWritable).sort((a, b) => isLink(a) - isLink(b))) {
      await this.place(member, view).catch((error: unknown) => (member.problem = problemOf(error)));
      await checkpoint(this.task);
    }
    return this.written;
  }

  /** The name that a member gets unless it clashes with another's. */
  private likelyName({ name }: Member): string {
    return new MemberNames([name], this.folder!.nameRules).place(name).path;
  }

  private async isInTheWay(name: string): Promise<boolean> {
    return !this.overwrite && this.folder!.holdsFile(name);
  }

  /** A member that is not whole gets a marked name, so nothing is in its way. */
  private async requireFree(member: Member, name: string, view: ContentView): Promise<void> {
    if (member.state !== 'whole' || !(await this.isInTheWay(name))) return;
    if (member.crc32 !== undefined) await this.unpack(member, view, async () => undefined);
    if (this.flaws.has(member)) return;
    throw new SbxError(
      'output-exists',
      `${printable(displayName(name))} is in that folder already. Nothing was written.`,
    );
  }

  private unpackerOf(view: ContentView, task: Task): Unpacker {
    if (this.unpacker?.view !== view) this.unpacker = { view, unpacker: new Unpacker(view, task) };
    return this.unpacker.unpacker;
  }

  /** It leaves the member as it is, since its state still decides which members of one name count. */
  private async unpack(
    member: Member,
    view: ContentView,
    append: Parameters<Fill>[0],
    task = this.task,
  ): Promise<void> {
    const unpacked: Member = { ...member, state: 'whole', problem: undefined };
    await this.unpackerOf(view, task).unpack(unpacked, append);
    if (unpacked.problem) this.flaws.set(member, unpacked.problem);
  }

  private async stage(member: Member, name: string, view: ContentView, task?: Task): Promise<void> {
    const fill: Fill = (append) => this.unpack(member, view, append, task);
    this.staged.set(member, await this.folder!.stageFile(name, member, fill));
  }

  private async place(member: Member, view: ContentView): Promise<void> {
    const folder = this.folder!;
    const { path: name, reason } = this.names.place(member.name);
    if (reason) member.renamed = reason;
    const { type, sameAs, state } = member;
    const original = state === 'whole' && sameAs && this.wholeFiles.get(member.data[0]);
    if (type === 'symlink') return this.placeLink(member, name, view);
    if (type === 'folder') folder.makeFolder(name, member);
    else if (!original || !(await folder.makeHardLink(name, original)))
      return this.placeFile(member, name, view);
    this.written.set(member, name);
  }

  /** Only bytes that are trusted may replace a file. */
  private async placeFile(member: Member, name: string, view: ContentView): Promise<void> {
    if (!this.staged.has(member)) await this.stage(member, name, view);
    if (this.flaws.has(member)) markDamaged(member, this.flaws.get(member)!);
    const isWhole = member.state === 'whole';
    const finalName = isWhole ? name : await this.markedName(name);
    await this.folder!.placeFile(this.staged.get(member)!, finalName, isWhole);
    this.written.set(member, finalName);
    if (isWhole) this.wholeFiles.set(member.data[0], finalName);
  }

  private async placeLink(member: Member, name: string, view: ContentView): Promise<void> {
    let target = member.target ?? '';
    if (member.target === undefined && member.size <= LONGEST_TARGET)
      await this.unpackerOf(view, this.task).unpack(
        member,
        (bytes) => void (target += toByteString(bytes)),
      );
    if (member.state !== 'whole') return;
    if (!staysInside(name, target)) {
      member.problem = `it is a link that leads outside the folder, to ${displayName(target)}`;
      return;
    }
    await this.folder!.makeSymlink(name, this.names.targetOf(member.name, target), member);
    this.written.set(member, name);
  }

  private async markedName(name: string): Promise<string> {
    for (let number = 1; ; number++) {
      const marked = toByteString(nameToBytes(numberedPath(pathOfName(name), number, DAMAGED_TAG)));
      const key = this.names.keyOf(marked);
      if (this.taken.has(key) || (await this.folder!.holdsFile(marked))) continue;
      this.taken.add(key);
      return marked;
    }
  }
}
