/**
 * The path that each member gets on a drive that forbids some names, or takes two for one.
 *
 * The members form a tree, and each folder of it is settled by itself. Names that the drive allows are
 * served first, in the order of the archive, so that none loses its place to a changed one. The rest
 * get the nearest name that is allowed, with a number if that is taken.
 */
import { nameToBytes } from '../format/name-bytes';
import {
  fitName,
  foldName,
  isForbiddenOnWindows,
  LONGEST_NAME,
  windowsName,
} from '../format/names';
import { numberedPath } from '../io/files';
import type { NameRules } from '../io/folders';
import { asLatin1 } from '../basics/text';
import { pathOfName, toByteString } from './member';

interface Entry {
  /** By their names in the archive. */
  children?: Map<string, Entry>;
  /** Set if it cannot keep its name. */
  change?: { name: string; reason: string };
}

const NOT_ALLOWED = 'its name is not allowed on this drive';
const TAKEN = 'this drive takes its name for that of another';

function allowedName(name: string, rules: NameRules): string {
  let allowed = rules.takesAnyBytes ? name : asLatin1(name);
  if (rules.forbidsAsWindows && isForbiddenOnWindows(allowed))
    allowed = windowsName(allowed) || '_';
  // No unit of UTF-16 takes more than three bytes.
  const isShort = allowed.length * (rules.countsBytes ? 3 : 1) <= LONGEST_NAME;
  return isShort || fitName(allowed) === allowed ? allowed : numberedPath(allowed, 1);
}

/** Names and paths here are byte strings, as those of members are. */
export class MemberNames {
  private readonly root: Entry = {};

  constructor(
    paths: readonly string[],
    private readonly rules: NameRules,
  ) {
    const folders = [this.root];
    for (const path of paths) {
      let entry = this.root;
      for (const part of path.split('/')) {
        if (!entry.children && entry !== this.root) folders.push(entry);
        const children = (entry.children ??= new Map<string, Entry>());
        if (!children.has(part)) children.set(part, {});
        entry = children.get(part)!;
      }
    }
    for (const { children } of folders) if (children) this.settle(children);
  }

  /** Equal for two paths that the drive takes for one. */
  keyOf(path: string): string {
    return foldName(pathOfName(path), this.rules);
  }

  /** The path on the drive, and if that is another, why, as a clause. */
  place(path: string): { path: string; reason?: string } {
    let entry: Entry | undefined = this.root;
    let reason: string | undefined;
    const parts = path.split('/').map((part) => {
      entry = entry?.children?.get(part);
      reason = entry?.change?.reason ?? (reason && 'its folder has another name on this drive');
      return entry?.change?.name ?? part;
    });
    return { path: parts.join('/'), reason };
  }

  /** Where a link has to lead to reach the same member. `target` may climb only at its start. */
  targetOf(link: string, target: string): string {
    const parts = target.split('/').filter((part) => part !== '' && part !== '.');
    const climbs = parts.lastIndexOf('..') + 1;
    const base = link.split('/').slice(0, -1 - climbs);
    const { path, reason } = this.place([...base, ...parts.slice(climbs)].join('/'));
    if (!reason) return target;
    return [...parts.slice(0, climbs), ...path.split('/').slice(base.length)].join('/') || '.';
  }

  private settle(children: Map<string, Entry>): void {
    /** For each name that is taken, the last number that was tried for it. */
    const taken = new Map<string, number>();
    const keyOf = (name: string): string => foldName(name, this.rules);
    const displaced: [entry: Entry, allowed: string, reason: string][] = [];
    for (const [stored, entry] of children) {
      const name = pathOfName(stored);
      const allowed = allowedName(name, this.rules);
      if (allowed === name && !taken.has(keyOf(name))) taken.set(keyOf(name), 1);
      else displaced.push([entry, allowed, allowed === name ? TAKEN : NOT_ALLOWED]);
    }
    for (const [entry, allowed, reason] of displaced) {
      let [name, number] = [allowed, taken.get(keyOf(allowed)) ?? 1];
      while (taken.has(keyOf(name))) name = numberedPath(allowed, ++number);
      taken.set(keyOf(name), 1).set(keyOf(allowed), number);
      entry.change = { name: toByteString(nameToBytes(name)), reason };
    }
  }
}
