import { spawnSync } from 'node:child_process';
import {
  closeSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterEach, beforeEach } from 'vitest';
import { SBX } from '../cli/shell';

export const inWine = process.platform !== 'win32';

/** A path of this system, as the Node for Windows knows it. */
export const windowsPath = (path) => (inWine ? `Z:${path.replaceAll('/', '\\')}` : path);

/** A new folder for each test, and the Node for Windows to run in it. */
export function useWindows() {
  const [node, sbx] = [process.env.WINDOWS_NODE ?? process.execPath, SBX].map(windowsPath);
  let root;
  const path = (name) => join(root, 'work', name);
  beforeEach(() => {
    root = mkdtempSync(join(tmpdir(), 'sbx-windows-'));
    mkdirSync(path('.'));
  });
  afterEach(() => rmSync(root, { recursive: true, force: true }));

  /** Its output goes through files, since a pipe of Linux gives EBADF in Wine. */
  function run(line) {
    const [input, out, errors] = ['in', 'out', 'errors'].map((name) => join(root, name));
    const stdio = [input, out, errors].map((name) => openSync(name, 'w+'));
    const [command, ...words] = inWine ? ['wine', ...line] : line;
    const { status } = spawnSync(command, words, { cwd: path('.'), stdio, timeout: 60_000 });
    for (const fd of stdio) closeSync(fd);
    return { status, text: readFileSync(out, 'utf8'), errors: readFileSync(errors, 'utf8') };
  }

  return {
    node: (...args) => run([node, ...args]),
    path,
    sbx: (line) => run([node, sbx, ...line.split(' ')]),
    /** The same through cmd, for a line with redirections. */
    cmd: (line) => run(['cmd', '/c', 'call', node, sbx, ...line.split(' ')]),
    write(name, bytes) {
      mkdirSync(dirname(path(name)), { recursive: true });
      writeFileSync(path(name), bytes);
    },
    read: (name) => readFileSync(path(name)),
    list: (name = '.') => readdirSync(path(name)).sort(),
  };
}
