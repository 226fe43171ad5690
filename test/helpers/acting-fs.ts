/**
 * `node:fs` over a real folder, answering as other systems and drives do. A test file puts it in place
 * with `vi.mock`, and sets `acting.ways`.
 */
import { createRequire } from 'node:module';
import { systemError } from './faults';

export const realFs = createRequire(import.meta.url)('node:fs');

export const acting = { root: '', ways: {} };

/** The real stats of each open descriptor, and what it acts as. */
const opened = new Map();
const attempts = new Map();

const fail = (code) => {
  throw systemError(code);
};
const bytesOf = (path) => Buffer.from(path).toString('latin1');
const textOf = (part) => Buffer.from(part, 'latin1').toString();
const inodeAt = (path) => realFs.lstatSync(path, { throwIfNoEntry: false })?.ino;

/** The real path that a path means. */
function find(path, isNew = false) {
  const { fold, forbidden, drive } = acting.ways;
  if (drive && String(path) === drive.path) {
    // As in Node 20, which adds a backslash to text.
    if (drive.path.startsWith('\\') && typeof path === 'string') fail('EIO');
    return drive.image;
  }
  if (!bytesOf(path).startsWith(`${acting.root}/`)) return path;
  let found = acting.root;
  const parts = bytesOf(path)
    .slice(found.length + 1)
    .split('/');
  if (isNew && forbidden?.test(textOf(parts.at(-1)))) fail('EINVAL');
  for (const part of parts) {
    const folder = Buffer.from(found, 'latin1');
    const names = fold && realFs.existsSync(folder) ? realFs.readdirSync(folder, 'latin1') : [];
    found += `/${names.find((name) => fold(textOf(name)) === fold(textOf(part))) ?? part}`;
  }
  return Buffer.from(found, 'latin1');
}

function told(stats, { isByPath, isDrive }) {
  const { pathDevice, inode, drive, madeUpModes } = acting.ways;
  if (!stats || typeof stats.ino !== 'bigint') return stats;
  if (isDrive && drive.path.startsWith('\\')) fail('EISDIR');
  if (isDrive) Object.assign(stats, { size: 0n, mode: 0o20640n });
  if (isByPath) stats.dev = pathDevice ?? stats.dev;
  if (madeUpModes) stats.mode = (stats.mode & ~0o777n) | 0o666n;
  stats.ino = inode?.(stats) ?? stats.ino;
  return stats;
}

const isDrive = (path) => String(path) === acting.ways.drive?.path;
const statBy = (call) => (path, options) =>
  told(realFs[call](find(path), options), { isByPath: true, isDrive: isDrive(path) });

/** A scanner lets go of each file after `heldFor` attempts on it. */
function scanner(path) {
  const key = `${inodeAt(path)} ${path}`;
  attempts.set(key, (attempts.get(key) ?? 0) + 1);
  if (attempts.get(key) <= acting.ways.heldFor) fail('EBUSY');
}

/** The real path of a name that is about to be given. Another program may take it at that last moment. */
function newName(path, from) {
  const { rival, mount } = acting.ways;
  const [real, isMounted] = [find(path, true), (each) => String(each).startsWith(`${mount}/`)];
  if (from && isMounted(from) !== isMounted(path)) fail('EXDEV');
  if (String(path) === rival && !inodeAt(real)) realFs.writeFileSync(real, 'theirs');
  return real;
}

/** Throws what the drive would. */
function checkAccess(fd, length, position) {
  const { drive, bad, isGone } = acting.ways;
  if (isGone) fail('UNKNOWN');
  if (opened.get(fd)?.isDrive) {
    if (length % drive.sector || position % drive.sector) fail('EINVAL');
    if (drive.pastTheEnd && position + length > opened.get(fd).size) fail(drive.pastTheEnd);
  }
  const isBad = bad?.ranges.some(([start, end]) => position < end && position + length > start);
  if (isBad && opened.get(fd)?.ino === inodeAt(bad.path)) fail(bad.code);
}

function realpath(call) {
  return (path, options) =>
    acting.ways.noRealpath && call === realFs.realpathSync.native
      ? fail('EISDIR')
      : call(find(path), options);
}

const calls = {
  statSync: statBy('statSync'),
  lstatSync: statBy('lstatSync'),
  fstatSync: (fd, options) =>
    acting.ways.isGone
      ? fail('UNKNOWN')
      : told(realFs.fstatSync(fd, options), opened.get(fd) ?? {}),
  realpathSync: Object.assign(realpath(realFs.realpathSync), {
    native: realpath(realFs.realpathSync.native),
  }),
  openSync(path, flags = 'r', mode) {
    if (isDrive(path) && acting.ways.drive.denied) fail(acting.ways.drive.denied);
    const fd = realFs.openSync(flags === 'wx' ? newName(path) : find(path, true), flags, mode);
    opened.set(fd, { ...realFs.fstatSync(fd), isDrive: isDrive(path) });
    return fd;
  },
  closeSync: (fd) => opened.delete(fd) && realFs.closeSync(fd),
  readSync(fd, into, offset, length, position) {
    checkAccess(fd, length, position);
    return realFs.readSync(fd, into, offset, length, position);
  },
  writeSync(fd, bytes, offset, length, position) {
    checkAccess(fd, length, position);
    return realFs.writeSync(fd, bytes, offset, length, position);
  },
  fsyncSync: (fd) => (acting.ways.noFlush ? fail(acting.ways.noFlush) : realFs.fsyncSync(fd)),
  futimesSync: (...args) => (acting.ways.noDates ? fail('EPERM') : realFs.futimesSync(...args)),
  renameSync(from, to) {
    scanner(find(from));
    if (acting.ways.stuck?.test(from)) fail('EBUSY');
    const isOpen = [...opened.values()].some(({ ino }) => ino === inodeAt(find(to)));
    const isFolder = realFs.lstatSync(find(to), { throwIfNoEntry: false })?.isDirectory();
    if ((isOpen || isFolder) && acting.ways.keepsOpenFiles) fail('EPERM');
    realFs.renameSync(find(from), newName(to, from));
  },
  unlinkSync(path) {
    if (inodeAt(find(path))) scanner(find(path));
    if (acting.ways.noRemoving) fail('EBUSY');
    realFs.unlinkSync(find(path));
  },
  linkSync: (from, to) =>
    acting.ways.noHardLinks ? fail('EPERM') : realFs.linkSync(find(from), newName(to, from)),
  symlinkSync: (target, path) =>
    acting.ways.noSymlinks ? fail('EPERM') : realFs.symlinkSync(target, newName(path)),
  // The folder acts as the root of a drive.
  mkdirSync: (path, options) =>
    acting.ways.isRoot && path === acting.root
      ? fail('EPERM')
      : realFs.mkdirSync(find(path, true), options),
  readdirSync: (path, options) => realFs.readdirSync(find(path), options),
  accessSync: (path, mode) => realFs.accessSync(find(path), mode),
  chmodSync: (path, mode) => realFs.chmodSync(find(path), mode),
  rmSync: (path, options) => realFs.rmSync(find(path), options),
};

export const actingFs = { ...realFs, ...calls };

async function open(path, flags, mode) {
  const fd = calls.openSync(path, flags, mode);
  let isOpen = true;
  return {
    fd,
    stat: async (options) => calls.fstatSync(fd, options),
    read: async (...args) => ({ bytesRead: calls.readSync(fd, ...args) }),
    write: async (...args) => ({ bytesWritten: calls.writeSync(fd, ...args) }),
    writev: async (pieces) => ({ bytesWritten: realFs.writevSync(fd, pieces) }),
    truncate: async (size) => realFs.ftruncateSync(fd, size),
    utimes: async (...times) => calls.futimesSync(fd, ...times),
    sync: async () => calls.fsyncSync(fd),
    datasync: async () => calls.fsyncSync(fd),
    async close() {
      if (isOpen) calls.closeSync(fd);
      isOpen = false;
      if (acting.ways.failedClose) fail(acting.ways.failedClose);
    },
  };
}

export const actingPromises = {
  ...realFs.promises,
  ...Object.fromEntries(
    Object.entries(calls).map(([name, call]) => [
      name.replace(/Sync$/, ''),
      async (...args) => call(...args),
    ]),
  ),
  open,
};
