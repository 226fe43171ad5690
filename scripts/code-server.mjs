// A real VS Code from npm: the workbench, with a Node extension host. Linux only.
import { spawn } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { installFromCondaForge, ROOT, run } from './shell.mjs';

const PACKAGE = 'code-server@4.139.1';
/** That release runs on this Node alone. */
const NODE_MAJOR = 24;
const CACHE = join(ROOT, '.cache', 'code-server');
const NODE_FOLDER = join(CACHE, 'node');
const NODE = join(NODE_FOLDER, 'bin', 'node');
const SERVER = join(CACHE, 'node_modules', 'code-server');
const ENTRY = join(SERVER, 'out', 'node', 'entry.js');

const QUIET = {
  'workbench.startupEditor': 'none',
  'workbench.enableExperiments': false,
  'workbench.secondarySideBar.defaultVisibility': 'hidden',
  'workbench.welcomePage.walkthroughs.openOnInstall': false,
  'telemetry.telemetryLevel': 'off',
  'extensions.autoCheckUpdates': false,
  'chat.disableAIFeatures': true,
  'git.enabled': false,
};

export function vsixPath() {
  const { name, version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  return join(ROOT, `${name}-${version}.vsix`);
}

export function installCodeServer() {
  const stamp = join(CACHE, 'installed');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === PACKAGE) return;
  if (process.platform !== 'linux') throw new Error('The embedded VS Code runs on Linux only.');
  console.log('Installing the embedded VS Code, once: about two minutes and 800 MB.');
  rmSync(CACHE, { recursive: true, force: true });
  mkdirSync(CACHE, { recursive: true });
  writeFileSync(join(CACHE, 'package.json'), '{}');
  // What npm passes down to its scripts would point these installs at this project.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => name !== 'npm_config_local_prefix'),
  );
  const install = (cwd, ...args) =>
    run('npm', ['install', '--ignore-scripts', '--loglevel=error', ...args], { cwd, env });
  const workbench = join(SERVER, 'lib', 'vscode');
  install(CACHE, '--save-exact', PACKAGE);
  if (!installFromCondaForge(NODE_FOLDER, [`nodejs=${NODE_MAJOR}`])) {
    const nodeOnNpm = `node-linux-${process.arch}`;
    install(CACHE, `${nodeOnNpm}@${NODE_MAJOR}`);
    symlinkSync(join('node_modules', nodeOnNpm), NODE_FOLDER);
  }
  install(workbench, '--omit=dev');
  install(join(workbench, 'extensions'), '--omit=dev');
  try {
    run('npm', ['rebuild', '--loglevel=error', '@vscode/spdlog', '@vscode/native-watchdog'], {
      cwd: workbench,
      env,
      stdio: 'pipe',
    });
  } catch {
    console.log('Its native logger could not be compiled. It runs without, with noisier logs.');
  }
  writeFileSync(stamp, PACKAGE);
}

/** Serves on loopback, with all its state under `home`. Only tests go without a password. */
export async function startCodeServer({
  home,
  vsix = vsixPath(),
  password,
  settings = {},
  trusted = true,
}) {
  mkdirSync(join(home, 'data', 'User'), { recursive: true });
  writeFileSync(
    join(home, 'data', 'User', 'settings.json'),
    JSON.stringify({ ...QUIET, ...settings }),
  );
  const env = {
    PATH: process.env.PATH,
    HOME: home,
    EXTENSIONS_GALLERY: '{}',
    ...(password && { PASSWORD: password }),
  };
  const common = [
    ENTRY,
    '--user-data-dir',
    join(home, 'data'),
    '--extensions-dir',
    join(home, 'extensions'),
  ];
  run(NODE, [...common, '--install-extension', vsix, '--force'], { env, stdio: 'pipe' });

  const off = [
    'telemetry',
    'update-check',
    'proxy',
    'getting-started-override',
    ...(trusted ? ['workspace-trust'] : []),
  ];
  const flags = [
    '--bind-addr',
    '127.0.0.1:0',
    '--auth',
    password ? 'password' : 'none',
    ...off.map((feature) => `--disable-${feature}`),
  ];
  // In a group of its own, so that stopping it stops its extension hosts too.
  const server = spawn(NODE, [...common, ...flags], {
    env,
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const stop = () => {
    if (server.exitCode === null && server.signalCode === null)
      process.kill(-server.pid, 'SIGKILL');
  };
  process.once('exit', stop);
  let log = '';
  const url = await new Promise((resolve, reject) => {
    const watch = (chunk) => {
      log = (log + chunk).slice(-10_000);
      const address = /listening on (http:\S+)/.exec(log)?.[1];
      if (address) resolve(address);
    };
    server.stdout.on('data', watch);
    server.stderr.on('data', watch);
    server.on('exit', () => reject(new Error(`code-server stopped:\n${log}`)));
  });
  return { url, stop };
}
