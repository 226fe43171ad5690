import { spawn, spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach } from 'vitest';

export const SBX = join(import.meta.dirname, '..', '..', 'dist', 'sbx.cjs');

/** A new folder for each test, and the built command to run in it. */
export function useShell() {
  let cwd;
  beforeEach(() => void (cwd = mkdtempSync(join(tmpdir(), 'sbx-cli-'))));
  afterEach(() => rmSync(cwd, { recursive: true, force: true }));
  const words = (line) => (Array.isArray(line) ? line : line.split(' '));
  const path = (name) => join(cwd, name);

  function run(line, input) {
    const { status, stdout, stderr } = spawnSync(process.execPath, [SBX, ...words(line)], {
      cwd,
      input,
      maxBuffer: 1 << 28,
    });
    return { status, stdout, text: String(stdout), errors: String(stderr) };
  }

  return {
    run,
    path,
    json(line, input) {
      const { status, text } = run([...words(line), '--json'], input);
      return { status, ...JSON.parse(text) };
    },
    /** `ended` gives the exit code and stderr. */
    start(line) {
      const child = spawn(process.execPath, [SBX, ...words(line)], { cwd });
      let errors = '';
      child.stderr.on('data', (chunk) => (errors += chunk));
      child.stdin.on('error', () => undefined);
      return Object.assign(child, {
        errors: () => errors,
        ended: new Promise((resolve) => child.on('close', (status) => resolve({ status, errors }))),
      });
    },
    write: (name, bytes) => writeFileSync(path(name), bytes),
    read: (name) => readFileSync(path(name)),
    list: (name = '.') => readdirSync(path(name)).sort(),
  };
}
