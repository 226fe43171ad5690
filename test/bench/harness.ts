import { spawnSync } from 'node:child_process';
import { randomFillSync } from 'node:crypto';
import {
  closeSync,
  fsyncSync,
  mkdtempSync,
  openSync,
  readdirSync,
  readSync,
  rmSync,
  statSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

export const MiB = 1 << 20;
export const SIZE = Number(process.env.BENCH_MIB ?? 512) * MiB;
export const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 5);

const folder = mkdtempSync(join(process.env.BENCH_DIR ?? tmpdir(), 'sbx-bench-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
export const at = (name) => join(folder, name);
export const remove = (...names) =>
  names.forEach((name) => rmSync(at(name), { recursive: true, force: true }));

// On Linux, maxRSS starts at the size of the parent, so the kernel's other figure is taken.
writeFileSync(
  at('peak.cjs'),
  `const fs = require('node:fs');
  const peak = () => process.platform === 'linux'
    ? /VmHWM:\\s*(\\d+)/.exec(fs.readFileSync('/proc/self/status', 'utf8'))[1]
    : process.resourceUsage().maxRSS;
  if (require('node:worker_threads').isMainThread) process.on('exit', () => fs.writeSync(3, JSON.stringify({ peak: Number(peak()), ...process.cpuUsage() })));`,
);
export const node = (...args) => [process.execPath, '--require', at('peak.cjs'), ...args];
export const sbx = (...args) => node(resolve(process.env.BENCH_SBX ?? 'dist/sbx.cjs'), ...args);

const blkarPath = process.env.BLKAR ?? 'blkar';
const hasPar2 = spawnSync('par2', ['--version']).status === 0;
export const par2 = (...args) => (hasPar2 ? ['par2', ...args] : undefined);
export const hasBlkar = spawnSync(blkarPath, ['--version']).status === 0;
export const blkar = (...args) => (hasBlkar ? [blkarPath, ...args] : undefined);

/** Runs a command in the scratch folder. Damage that is left, exit code 2, is not a failure of it. */
export function time([command, ...args], { mayFail = false } = {}) {
  const started = performance.now();
  const { status, output } = spawnSync(command, args, {
    cwd: folder,
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
    maxBuffer: 1 << 30,
  });
  const seconds = (performance.now() - started) / 1000;
  const json = args.includes('--json') ? JSON.parse(String(output[1])) : undefined;
  if (!mayFail && (![0, 2].includes(status) || json?.error))
    throw new Error(`${args.join(' ')} failed: ${output[1]}${output[2]}`);
  const { peak, user, system } = JSON.parse(String(output[3]) || '{}');
  return { seconds, cpu: (user + system) / 1e6, peak: peak / 1024, json };
}

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** So that no side pays for what an earlier one left unwritten. */
function flushAll() {
  for (const name of readdirSync(folder, { recursive: true })) {
    if (!statSync(at(name)).isFile()) continue;
    const fd = openSync(at(name), 'r+');
    fsyncSync(fd);
    closeSync(fd);
  }
}

/**
 * A virtual machine hands idle memory back to its host, and the next side to write would pay to
 * get it again. This pays instead, before every side alike.
 */
function warmFreeMemory() {
  const fd = openSync(at('warm'), 'w');
  const chunk = Buffer.alloc(MiB);
  for (let done = 0; done < Math.min(2 * SIZE, 1024 * MiB); done += MiB) writeSync(fd, chunk);
  closeSync(fd);
  remove('warm');
}

/** Alternates the sides, and gives each one's median time and highest peak. */
export function compare(
  sides,
  { prepare = () => undefined, rounds = ROUNDS, check = () => true } = {},
) {
  const runs = {};
  for (let round = 0; round < rounds; round++) {
    for (const [name, command] of Object.entries(sides).filter(([, command]) => command)) {
      remove('out');
      prepare();
      flushAll();
      warmFreeMemory();
      const run = time(command);
      if (command[0] === process.execPath && run.json && !check(run.json))
        throw new Error(`Wrong result: ${JSON.stringify(run.json).slice(0, 500)}`);
      (runs[name] ??= []).push(run);
    }
  }
  remove('out');
  const summarize = (all) => ({
    seconds: median(all.map(({ seconds }) => seconds)),
    cpu: median(all.map(({ cpu }) => cpu)),
    peak: Math.max(...all.map(({ peak }) => peak)),
    json: all[0].json,
  });
  return Object.fromEntries(Object.entries(runs).map(([name, all]) => [name, summarize(all)]));
}

export function writeRandom(name, size) {
  const fd = openSync(at(name), 'w');
  const chunk = Buffer.alloc(Math.min(size, 16 * MiB));
  for (let done = 0; done < size; done += chunk.length)
    writeSync(fd, randomFillSync(chunk), 0, Math.min(chunk.length, size - done));
  closeSync(fd);
}

/** Copies a file in pieces, each of which `change` may alter or replace. */
export function transform(from, to, change, pieceSize = 64 * MiB) {
  const [input, output] = [openSync(at(from), 'r'), openSync(at(to), 'w')];
  const piece = Buffer.alloc(pieceSize);
  for (let count; (count = readSync(input, piece)) > 0;)
    writeSync(output, change(piece.subarray(0, count)) ?? piece.subarray(0, count));
  [input, output].forEach((fd) => closeSync(fd));
}

export const seconds = (side) => (side ? `${side.seconds.toFixed(2)} s` : '–');
export const NOT_INSTALLED = 'not installed';
export const peak = (side) => `${Math.round(side.peak)} MiB`;
export const ratio = (a, b) => (a && b ? `${(a.seconds / b.seconds).toFixed(2)}×` : '–');

export function table(...headings) {
  const row = (...cells) => console.log(`| ${cells.join(' | ')} |`);
  console.log();
  row(...headings);
  row(...headings.map(() => '---'));
  return row;
}
