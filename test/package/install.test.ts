/** The package as others get it: installed outside the checkout. */
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { afterAll, describe, expect, test } from 'vitest';
import { launchChromium } from '../../scripts/chromium.mjs';
import { vsixPath } from '../../scripts/code-server.mjs';
import { ROOT, run } from '../../scripts/shell.mjs';

const scratch = mkdtempSync(join(tmpdir(), 'sbx-install-'));
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => name !== 'npm_config_local_prefix' && name !== 'NODE_ENV',
  ),
);
const quietly = (cwd, command, ...args) => run(command, args, { cwd, env, stdio: 'pipe' });
const examplesIn = (page) =>
  [...readFileSync(join(ROOT, 'docs', page), 'utf8').matchAll(/```js\n([^]*?)```/g)].map(
    ([, code]) => code,
  );

/** In the docs, `console.log(…); // text` says what is printed. */
const printedBy = (code) =>
  [...code.matchAll(/console\.log\(.*\/\/ (.*)/g)].map(([, text]) => text);
const EXAMPLES = [...examplesIn('library.md'), ...examplesIn('erasure.md')];

/** The working tree as a repository of its own, so that uncommitted work is what gets tested. */
function repository() {
  const folder = join(scratch, 'repository');
  if (existsSync(folder)) return folder;
  const files = quietly(ROOT, 'git', 'ls-files', '--cached', '--others', '--exclude-standard')
    .trim()
    .split('\n');
  for (const file of files.filter((name) => existsSync(join(ROOT, name))))
    cpSync(join(ROOT, file), join(folder, file));
  for (const args of [
    ['init'],
    ['add', '.'],
    [
      '-c',
      'user.name=test',
      '-c',
      'user.email=test@example.com',
      '-c',
      'commit.gpgsign=false',
      'commit',
      '-m',
      'test',
    ],
  ])
    quietly(folder, 'git', ...args);
  return folder;
}

const ORIGINS = {
  tarball: () =>
    join(
      scratch,
      quietly(ROOT, 'npm', 'pack', '--ignore-scripts', '--pack-destination', scratch)
        .trim()
        .split('\n')
        .at(-1),
    ),
  git: () => `git+${pathToFileURL(repository())}`,
};

describe.each(Object.keys(ORIGINS))('installed from a %s', (origin) => {
  const project = join(scratch, origin);

  test('sbx works', () => {
    mkdirSync(project);
    writeFileSync(join(project, 'package.json'), '{"type": "module"}');
    quietly(project, 'npm', 'install', ORIGINS[origin]());
    const sbx = (...args) => quietly(project, 'npm', 'exec', '--offline', '--', 'sbx', ...args);
    sbx('encode', 'package.json', 'c');
    expect(sbx('cat', 'c')).toBe(readFileSync(join(project, 'package.json'), 'utf8'));
  });

  test("the docs' examples print what they say, and have types", () => {
    expect(EXAMPLES.length).toBeGreaterThan(4);
    const names = EXAMPLES.map((code, i) => {
      writeFileSync(join(project, `example-${i}.js`), code);
      expect(quietly(project, process.execPath, `example-${i}.js`).trim().split('\n')).toEqual(
        printedBy(code),
      );
      return `example-${i}.js`;
    });
    const flags = '--noEmit --strict --allowJs --checkJs --module nodenext --target es2023'.split(
      ' ',
    );
    expect(
      quietly(
        project,
        process.execPath,
        join(ROOT, 'node_modules', 'typescript', 'bin', 'tsc'),
        ...flags,
        ...names,
      ),
    ).toBe('');
  });
});

test('the global install, as the docs give it, leaves a working sbx', () => {
  const packed = dirname(ORIGINS.tarball());
  for (const page of ['README.md', 'docs/cli.md']) {
    const [, spec] = /npm install --global ([^\s`]+)/.exec(readFileSync(join(ROOT, page), 'utf8'));
    const prefix = mkdtempSync(join(scratch, 'global-'));
    quietly(packed, 'npm', 'install', '--global', '--prefix', prefix, spec);
    expect(quietly(scratch, join(prefix, 'bin', 'sbx'), 'calc', '1MB')).toMatch(/parity/);
  }
});

test('the examples that need no disk run in a browser', async () => {
  const browser = await launchChromium();
  try {
    for (const code of EXAMPLES.filter((example) => !example.includes('seqbox-inspector/node'))) {
      const stdin = { contents: code, resolveDir: join(scratch, 'tarball') };
      const { outputFiles } = await build({
        stdin,
        bundle: true,
        format: 'esm',
        platform: 'browser',
        write: false,
      });
      const page = await browser.newPage();
      const printed = [];
      page.on('console', (message) => printed.push(message.text()));
      await page.evaluate(`(async () => {${outputFiles[0].text}})()`);
      expect(printed).toEqual(printedBy(code));
    }
  } finally {
    await browser.close();
  }
});

test('the .vsix is under 1 MB, and has no network code and no code that containers cannot use', () => {
  expect(statSync(vsixPath()).size).toBeLessThan(1e6);
  for (const name of [
    'extension.cjs',
    'worker.cjs',
    'web-extension.js',
    'web-worker.js',
    'webview.js',
  ]) {
    expect(
      readFileSync(join(ROOT, 'dist', name), 'utf8').match(
        /flat-xor|cauchy|\bfetch\(|XMLHttpRequest|WebSocket|node:https?/,
      ),
    ).toBeNull();
  }
  expect(readFileSync(join(ROOT, 'dist', 'extension.cjs'), 'utf8')).not.toContain('WebAssembly');
});

test('the public exports are the ones that were promised', async () => {
  const exportsOf = async (name) =>
    Object.keys(await import(pathToFileURL(join(ROOT, 'dist', 'lib', `${name}.js`)).href))
      .sort()
      .join(' ');
  expect(await exportsOf('index')).toBe(
    'LostContentError MemoryFile SbxError encode encodeShards extract inspect list openContent planProtection protect protectFolder rebuild rebuildShards recover recoverAll repair repairCopy rescue sort split undoRepair update',
  );
  expect(await exportsOf('erasure')).toBe('SbxError createCodec listBackends listCodes');
  expect(await exportsOf('node')).toBe('createFile editFile onDisk openFile');
});
