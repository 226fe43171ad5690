// Runs test/windows on a Node for Windows: this one, the one in WINDOWS_NODE, or one that it installs.
// With --if-possible, a machine on which Wine cannot be had is no failure.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { ROOT } from './shell.mjs';
import { installWindowsNode, installWine, wineIn } from './wine.mjs';

/** Returns the environment for the tests. */
function prepare() {
  if (process.platform === 'win32') return process.env;
  installWine();
  const node = resolve(process.env.WINDOWS_NODE ?? installWindowsNode());
  // It holds a link to the root folder, so it is kept out of the checkout.
  const folder = mkdtempSync(join(tmpdir(), 'sbx-wine-'));
  const wine = wineIn(folder);
  process.once('exit', () => {
    try {
      wine.stop();
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  });
  process.once('SIGINT', () => process.exit(130));
  wine.start(node);
  return { ...wine.env, WINDOWS_NODE: node };
}

let env;
try {
  env = prepare();
} catch (error) {
  console.error(`The Windows tests were NOT run. ${error.message}`);
  process.exit(process.argv.includes('--if-possible') ? 0 : 1);
}
const vitest = [join(ROOT, 'node_modules', 'vitest', 'vitest.mjs'), 'run', '--mode', 'windows'];
process.exit(spawnSync(process.execPath, vitest, { cwd: ROOT, env, stdio: 'inherit' }).status ?? 1);
