import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';

export const ROOT = resolve(import.meta.dirname, '..');
const WINDOWS = process.platform === 'win32';

export function findOnPath(name) {
  const endings = WINDOWS ? ['.exe', '.cmd'] : [''];
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
  return folders
    .flatMap((folder) => endings.map((ending) => join(folder, name + ending)))
    .find(existsSync);
}

/** Runs a command to its end, and throws if it fails. On Windows, `npm` and `code` need a shell. */
export function run(command, args, options = {}) {
  const shell = WINDOWS && !command.endsWith('.exe');
  const quoted = shell ? args.map((arg) => `"${arg}"`) : args;
  const result = spawnSync(command, quoted, {
    cwd: ROOT,
    stdio: 'inherit',
    encoding: 'utf8',
    shell,
    ...options,
  });
  if (result.status === 0) return result.stdout;
  throw new Error(
    `${command} ${args.join(' ')} failed. ${result.error ?? ''}${result.stdout ?? ''}${result.stderr ?? ''}`,
  );
}
