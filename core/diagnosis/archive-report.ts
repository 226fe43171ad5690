/** What to say of the files in tar or zip content. */
import { type Archive, displayName, type Member, type MemberState } from '../archive/member';
import type { Range } from '../basics/ranges';
import { formatNumber, plural } from '../basics/text';

/** Paths are as stored: make them printable before showing them. */
export interface MemberReport {
  path: string;
  type: Member['type'];
  size: number;
  /** Seconds since 1970. */
  modified: number | null;
  state: MemberState;
  /** Why it is not whole, or was not written, as a clause. */
  problem: string | null;
}

export interface ArchiveReport {
  format: Archive['format'];
  /** "212 of 214 files are whole" */
  summary: string;
  members: MemberReport[];
  /** Ranges of the content in which lost headers may hide further members. */
  unlisted: Range[];
}

export function reportOnMember({
  name,
  type,
  size,
  modified,
  state,
  problem,
}: Member): MemberReport {
  return {
    path: displayName(name),
    type,
    size,
    modified: modified ?? null,
    state,
    problem: problem ?? null,
  };
}

/** One sentence, with no full stop. Folders do not count. */
export function summarizeArchive({ members, unlisted }: Archive): string {
  const files = members.filter(({ type }) => type !== 'folder');
  const whole = files.filter(({ state }) => state === 'whole').length;
  const count =
    whole === files.length && whole > 2 && unlisted.length === 0
      ? `All ${formatNumber(whole)} files are whole`
      : `${formatNumber(whole)} of ${plural(files.length, 'file')} ${whole === 1 ? 'is' : 'are'} whole`;
  if (unlisted.length === 0) return count;
  return `${count}, and lost headers may hide more in ${plural(unlisted.length, 'place')}`;
}
