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
  // In quotes, a batch file that is found on the PATH takes the wrong folder for its own.
  const program = shell && command.includes(' ') ? `"${command}"` : command;
  const result = spawnSync(program, quoted, {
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

/** Installs Debian's packages if this is root and there is an apt-get, and else does nothing. */
export function installPackages(args) {
  if (process.getuid?.() !== 0 || !findOnPath('apt-get')) return;
  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
  run('apt-get', ['update', '-qq'], { env });
  run('apt-get', ['install', '-y', '-qq', ...args], { env, stdio: 'pipe', maxBuffer: 1 << 26 });
}

/** Installs conda-forge's packages into the folder if there is a micromamba, and says whether there is. */
export function installFromCondaForge(folder, args) {
  if (!findOnPath('micromamba')) return false;
  const create = ['create', '-y', '-p', folder, '--override-channels', '-c', 'conda-forge'];
  run('micromamba', [...create, ...args], { stdio: 'pipe', timeout: 300_000 });
  return true;
}
