/** Writes members into a folder, so that none leads outside it and no wrong file has its own name. */
import { codeOf, SbxError } from '../basics/errors';
import { nameToBytes } from '../format/name-bytes';
import { numberedPath } from '../io/files';
import { LONGEST_PATH, type OutputFolder } from '../io/folders';
import type { ContentView } from '../recovery/content-view';
import { checkpoint, type Task } from '../basics/task';
import { printable } from '../basics/text';
import { displayName, type Member, pathOfName, toByteString } from './member';
import { MemberNames } from './member-names';
import { Unpacker } from './unpack';

const DAMAGED_TAG = '.damaged';
const LONGEST_TARGET = 4096;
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

export class MemberWriter {
  private readonly unpacker: Unpacker;
  private readonly written = new Map<Member, string>();
  /** By where their data starts, the whole files that a hard link can be made to. */
  private readonly wholeFiles = new Map<number, string>();
  private names!: MemberNames;
  private taken = new Set<string>();

  constructor(
    view: ContentView,
    private readonly folder: OutputFolder,
    private readonly overwrite: boolean,
    private readonly task: Task,
  ) {
    this.unpacker = new Unpacker(view, task);
  }

  /** Returns the name that each member got. One that got none has its `problem` set. */
  async writeAll(members: Member[]): Promise<Map<Member, string>> {
    const { folder } = this;
    const safe = members.filter((member) => this.isWritable(member));
    const names = (this.names = new MemberNames(
      safe.map(({ name }) => name),
      folder.nameRules,
    ));
    this.taken = new Set(safe.map(({ name }) => names.keyOf(names.place(name).path)));
    const clash =
      !this.overwrite &&
      safe.find(({ name, state }) => state === 'whole' && folder.holdsFile(names.place(name).path));
    if (clash)
      throw new SbxError(
        'output-exists',
        `${printable(displayName(names.place(clash.name).path))} is in that folder already. Nothing was written.`,
      );
    // Links go last, so that nothing is written through one.
    const isLink = (member: Member): number => Number(member.type === 'symlink');
    try {
      for (const member of safe.sort((a, b) => isLink(a) - isLink(b))) {
        await this.write(member).catch((error: unknown) => this.noteFailure(member, error));
        await checkpoint(this.task);
      }
    } finally {
      folder.finish();
    }
    return this.written;
  }

  private isWritable(member: Member): boolean {
    const leaves = member.name.split(/[\\/]/).includes('..') || member.name.includes('\0');
    if (leaves) member.problem = 'its name leads outside the folder';
    const isTooLong = member.name.length > LONGEST_PATH;
    if (isTooLong) member.problem = 'its name is too long';
    return (
      !leaves &&
      !isTooLong &&
      member.type !== 'other' &&
      member.state !== 'lost' &&
      (member.state === 'whole' || member.type === 'file')
    );
  }

  private noteFailure(member: Member, error: unknown): void {
    const isOwn =
      error instanceof SbxError && ['io', 'output-exists', 'output-is-input'].includes(error.code);
    if (!isOwn || FATAL_CAUSES.includes(codeOf(error.cause) ?? '')) throw error;
    member.problem = error.message.replace(/\.$/, '');
  }

  private async write(member: Member): Promise<void> {
    const { folder, written } = this;
    const { path: name, reason } = this.names.place(member.name);
    if (reason) member.renamed = reason;
    const { type, sameAs, state } = member;
    const original = state === 'whole' && sameAs && this.wholeFiles.get(member.data[0]);
    if (type === 'symlink') return this.writeLink(member, name);
    if (type === 'folder') folder.makeFolder(name, member);
    else if (!original || !(await folder.makeHardLink(name, original)))
      return this.writeFile(member, name);
    written.set(member, name);
  }

  private async writeFile(member: Member, name: string): Promise<void> {
    const staged = await this.folder.stageFile(member, (append) =>
      this.unpacker.unpack(member, append),
    );
    const finalName = member.state === 'whole' ? name : this.markedName(name);
    await this.folder.placeFile(staged, finalName, true);
    this.written.set(member, finalName);
    if (member.state === 'whole') this.wholeFiles.set(member.data[0], finalName);
  }

  private async writeLink(member: Member, name: string): Promise<void> {
    let target = member.target ?? '';
    if (member.target === undefined && member.size <= LONGEST_TARGET)
      await this.unpacker.unpack(member, (bytes) => void (target += toByteString(bytes)));
    if (member.state !== 'whole') return;
    if (!staysInside(name, target)) {
      member.problem = `it is a link that leads outside the folder, to ${displayName(target)}`;
      return;
    }
    await this.folder.makeSymlink(name, this.names.targetOf(member.name, target), member);
    this.written.set(member, name);
  }

  private markedName(name: string): string {
    for (let number = 1; ; number++) {
      const marked = toByteString(nameToBytes(numberedPath(pathOfName(name), number, DAMAGED_TAG)));
      const key = this.names.keyOf(marked);
      if (this.taken.has(key) || (!this.overwrite && this.folder.holdsFile(marked))) continue;
      this.taken.add(key);
      return marked;
    }
  }
}
