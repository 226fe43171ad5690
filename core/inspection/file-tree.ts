/** The members of tar or zip content as a tree, in which a folder has the worst state below it. */
import { type Archive, displayName, type Member, type MemberState } from '../archive/member';
import { type Range, RangeSet } from '../basics/ranges';
import { summarizeArchive } from '../diagnosis/archive-report';
import type { FilesSummary, FileType } from './questions';

export interface FileNode {
  /** Names it in any listing of the same content. Two members may share a path, but not a key. */
  key: string;
  type: FileType;
  /** The last part of its path. It is empty for an unlisted range. */
  name: string;
  parent?: FileNode;
  /** Only a folder has them. */
  children?: FileNode[];
  /** A folder that only the paths below it tell of has none. */
  member?: Member;
  /** Where it lies in the content, with its header. */
  range?: Range;
  state: MemberState;
  /** These three count itself and all below it. Folders are not files. */
  size: number;
  files: number;
  hitFiles: number;
}

/** The rest of a deeper path stays in one name, which bounds the recursion. */
const DEEPEST = 64;
const SEVERITY: Record<MemberState, number> = { whole: 0, damaged: 1, lost: 2 };
const collator = new Intl.Collator('en', { numeric: true });

function partsOf({ name }: Member): string[] {
  const parts = displayName(name).split('/');
  if (parts.length > DEEPEST) parts.push(parts.splice(DEEPEST - 1).join('/'));
  return parts;
}

function sharedStart(a: string[], b: string[]): string[] {
  const end = a.findIndex((part, i) => part !== b[i]);
  return end < 0 ? a : a.slice(0, end);
}

/** Folders come first, and unlisted ranges last. */
function inTreeOrder(a: FileNode, b: FileNode): number {
  const rank = ({ type }: FileNode): number =>
    type === 'folder' ? 0 : type === 'unlisted' ? 2 : 1;
  return rank(a) - rank(b) || collator.compare(a.name, b.name);
}

/** Sorts all below the folder, and adds it up. */
function sumUp(folder: FileNode): void {
  for (const child of folder.children!.sort(inTreeOrder)) {
    if (child.children) sumUp(child);
    if (SEVERITY[child.state] > SEVERITY[folder.state]) folder.state = child.state;
    folder.size += child.size;
    folder.files += child.files;
    folder.hitFiles += child.hitFiles;
  }
}

function emptyFolder(key: string, name: string): FileNode {
  return {
    key,
    type: 'folder',
    name,
    children: [],
    state: 'whole',
    size: 0,
    files: 0,
    hitFiles: 0,
  };
}

export function pathOf({ parent, name }: FileNode): string {
  return parent?.parent ? `${pathOf(parent)}/${name}` : name;
}

export class FileTree {
  readonly root = emptyFolder('', '');
  readonly summary: FilesSummary;
  private readonly byKey = new Map<string, FileNode>();
  /** The nodes that have bytes of their own, in the order of the content. */
  private readonly placed: FileNode[] = [];

  constructor(archive: Archive) {
    const { format, members, unlisted } = archive;
    for (const member of members) this.addMember(member);
    this.addUnlisted(archive);
    this.placed.sort((a, b) => a.range![0] - b.range![0]);
    sumUp(this.root);
    this.summary = {
      format,
      sentence: summarizeArchive(archive),
      hitFiles: this.root.hitFiles,
      unlistedPlaces: unlisted.length,
      unlistedBytes: new RangeSet(unlisted).size,
    };
  }

  find(key: string): FileNode | undefined {
    return this.byKey.get(key);
  }

  /** What has bytes in this range of the content. */
  within([start, end]: Range): FileNode[] {
    const { placed } = this;
    let [low, high] = [0, placed.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (placed[middle].range![0] < end) low = middle + 1;
      else high = middle;
    }
    let first = low;
    while (first > 0 && placed[first - 1].range![1] > start) first--;
    return placed.slice(first, low);
  }

  private addMember(member: Member): void {
    const { type, start, data, size, state, sameAs } = member;
    const parts = partsOf(member);
    // The data of a hard link is that of an earlier member.
    const range: Range = sameAs ? data : [start, Math.max(data[1], start + 1)];
    if (type === 'folder') {
      const folder = this.folderAt(parts);
      if (folder.member) return;
      Object.assign(folder, { member, range, state });
      return void this.placed.push(folder);
    }
    const name = parts.pop()!;
    const hitFiles = Number(state !== 'whole');
    const key = `${start}:${name}`;
    const node = { key, type, name, member, range, state, size, files: 1, hitFiles };
    this.attach(node, this.folderAt(parts));
    if (!sameAs) this.placed.push(node);
  }

  /** Each range goes into the folder that holds the members on both sides of it. */
  private addUnlisted({ members, unlisted }: Archive): void {
    const folderOf = (member: Member): string[] =>
      partsOf(member).slice(0, member.type === 'folder' ? undefined : -1);
    let next = 0;
    for (const range of unlisted) {
      while (next < members.length && members[next].start < range[0]) next++;
      const [before, after] = [members[next - 1], members[next]];
      const parts = before && after ? sharedStart(folderOf(before), folderOf(after)) : [];
      const node: FileNode = {
        key: `${range[0]}?`,
        type: 'unlisted',
        name: '',
        range,
        state: 'lost',
        size: range[1] - range[0],
        files: 0,
        hitFiles: 0,
      };
      this.attach(node, this.folderAt(parts));
      this.placed.push(node);
    }
  }

  private folderAt(parts: string[]): FileNode {
    let folder = this.root;
    for (const name of parts) {
      const key = `${folder.key}${name}/`;
      folder = this.byKey.get(key) ?? this.attach(emptyFolder(key, name), folder);
    }
    return folder;
  }

  private attach(node: FileNode, parent: FileNode): FileNode {
    node.parent = parent;
    parent.children!.push(node);
    this.byKey.set(node.key, node);
    return node;
  }
}
