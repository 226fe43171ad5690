/** Who may read a file, and from that, who may read what is made of it. */

/** A file's POSIX permission bits, and the id of its group. */
export interface Permissions {
  mode: number;
  group: number;
}

const OWNER = 0o700;
const GROUP = 0o070;
const OTHERS = 0o007;
const GROUP_READS = 0o040;
const OTHERS_READ = 0o004;

/** The permission bits that a new file in `group` may have, so that it opens no input to anyone new. */
export function allowedMode(inputs: readonly Permissions[], group: number | undefined): number {
  let allowed = OWNER | GROUP | OTHERS;
  for (const input of inputs) {
    const closed = (input.mode & GROUP_READS ? 0 : GROUP) | (input.mode & OTHERS_READ ? 0 : OTHERS);
    // Under another group, anyone may fall into either class.
    if (closed) allowed &= input.group === group ? ~closed : OWNER;
  }
  return allowed;
}
