// Installs the dependencies, unless they are there and newer than the lock file.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, run } from './shell.mjs';

const modified = (path) => statSync(join(ROOT, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (modified('node_modules/.package-lock.json') < modified('package-lock.json')) {
  run('npm', ['ci', '--include=dev', '--ignore-scripts']);
}
