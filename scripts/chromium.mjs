import { existsSync } from 'node:fs';
import { chromium } from 'playwright-core';
import { findOnPath, installPackages } from './shell.mjs';

const NAMES = [
  'chromium',
  'chromium-browser',
  'google-chrome',
  'google-chrome-stable',
  'microsoft-edge',
];

function findChromium() {
  return [process.env.CHROMIUM_PATH, ...NAMES.map(findOnPath), chromium.executablePath()].find(
    (path) => path && existsSync(path),
  );
}

export function installChromium() {
  if (findChromium()) return;
  installPackages(['chromium', 'fonts-dejavu-core']);
  if (findChromium()) return;
  throw new Error(
    'No Chromium was found. Run `npx playwright-core install chromium`, or install one, or name it in CHROMIUM_PATH.',
  );
}

/** It can reach nothing but loopback. */
export function launchChromium() {
  const off = ['gpu', 'quic', 'background-networking', 'component-update', 'sync'].map(
    (feature) => `--disable-${feature}`,
  );
  const args = [
    ...off,
    '--no-first-run',
    '--no-proxy-server',
    '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
  ];
  return chromium.launch({ executablePath: findChromium(), args });
}
