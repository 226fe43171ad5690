// Makes a healthy, a repairable and a hopeless container, and opens them in VS Code.
import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { encode, MemoryFile } from '../dist/lib/index.js';
import { installCodeServer, startCodeServer, vsixPath } from './code-server.mjs';
import { findOnPath, ROOT, run } from './shell.mjs';

const FOLDER = join(ROOT, '.cache', 'demo');
const BLOCK = 512;
/** On macOS, VS Code does not put itself on the PATH. */
const CODE_ON_MACOS = '/Applications/Visual Studio Code.app/Contents/Resources/app/bin/code';

async function writeContainer(name, zeroedRuns) {
  const lines = Array.from(
    { length: 40_000 },
    (_, i) => `Line ${i + 1} of the ${name} demo file.\n`,
  );
  const container = new MemoryFile();
  await encode(new MemoryFile(Buffer.from(lines.join(''))), container, {
    fileName: `${name}.txt`,
    fileTime: Date.now() / 1000,
  });
  for (const [slot, count] of zeroedRuns)
    container.bytes.fill(0, slot * BLOCK, (slot + count) * BLOCK);
  const path = join(FOLDER, `${name}.ecsbx`);
  writeFileSync(path, container.bytes);
  return path;
}

mkdirSync(FOLDER, { recursive: true });
await writeContainer('healthy', []);
await writeContainer('hopeless', [[340, 70]]);
const repairable = await writeContainer('repairable', [
  [219, 19],
  [520, 9],
  [2500, 1],
]);

const code = findOnPath('code') ?? [CODE_ON_MACOS].find(existsSync);
if (code) {
  run(code, ['--new-window', `--extensionDevelopmentPath=${ROOT}`, FOLDER, repairable]);
  console.log('VS Code is opening repairable.ecsbx. Click Repair…, then Decode….');
} else if (process.platform !== 'linux') {
  console.log(
    `\nNo VS Code was found, and the embedded one runs on Linux only. In your VS Code, run\n"Extensions: Install from VSIX…" on ${vsixPath()}\nand open ${repairable}`,
  );
} else {
  installCodeServer();
  const password = randomBytes(9).toString('base64url');
  const settings = { 'workbench.editorAssociations': { '*.ecsbx': 'seqbox.inspector' } };
  const { url } = await startCodeServer({
    home: join(ROOT, '.cache', 'demo-home'),
    password,
    settings,
  });
  const file = `vscode-remote://${new URL(url).host}${repairable}`;
  const query = new URLSearchParams({
    folder: FOLDER,
    payload: JSON.stringify([['openFile', file]]),
  });
  console.log(
    `\nOpen ${url}?${query}\nPassword: ${password}\n\nClick Repair…, then Decode…. Ctrl-C stops the server.`,
  );
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit());
}
