/** `npm run bench:editor`. See docs/performance.md. */
import { readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'vitest';
import { ROOT, run } from '../../scripts/shell.mjs';
import { median, MiB, ROUNDS, table } from '../bench/harness';
import { packageVariant } from './variant';
import { useWorkbench } from './workbench';

const SIZES = { small: MiB, large: 5120 * MiB };

/** Logs each stall of the extension host above 10 ms, and how much of it was a wait for a core. */
const stallLog = (path) => `
  const fs = require('node:fs');
  const clocks = () => [performance.now(), fs.readFileSync('/proc/thread-self/schedstat', 'utf8').split(' ')[1] / 1e6];
  let last = clocks();
  setInterval(() => {
    const [stall, queued] = clocks().map((time, i) => time - last[i]);
    if (stall > 10) fs.appendFileSync(${JSON.stringify(path)}, ',' + JSON.stringify({ stall, queued }));
    last = clocks();
  }, 2);`;

const stalls = () => join(vscode.root, 'stalls');
const vscode = useWorkbench({
  prepare: ({ root }) => packageVariant(root, { probe: stallLog(stalls()) }),
});

/** From the click to the first painted map, in ms. */
async function timeToMap(name) {
  await vscode.run('View: Close All Editors');
  const item = await vscode.item(`${name}.ecsbx`);
  await vscode.page.waitForTimeout(1500);
  const started = performance.now();
  await item.click();
  const drawn = vscode.frame.locator('canvas[data-drawn]').first();
  while (!(await drawn.isVisible().catch(() => false))) await vscode.page.waitForTimeout(10);
  return performance.now() - started;
}

/** Scrolls the map for 120 frames, and gives the time between frames. */
const scroll = () =>
  vscode.frame
    .locator('canvas[data-drawn]')
    .first()
    .evaluate(async (canvas) => {
      const times = [];
      while (times.length <= 120) {
        canvas.dispatchEvent(new WheelEvent('wheel', { deltaY: 40, bubbles: true }));
        times.push(await new Promise((resolve) => requestAnimationFrame(resolve)));
      }
      return times.slice(1).map((time, i) => time - times[i]);
    });

test('the inspector on a large container', { timeout: 0 }, async () => {
  for (const [name, size] of Object.entries(SIZES)) {
    const content = join(vscode.root, name);
    writeFileSync(content, '');
    truncateSync(content, size);
    const args = [join(ROOT, 'dist', 'sbx.cjs'), 'encode', content, vscode.path(`${name}.ecsbx`)];
    run(process.execPath, args, { stdio: 'pipe' });
  }
  await timeToMap('small');
  writeFileSync(stalls(), JSON.stringify({ stall: 10, queued: 0 }));
  const times = { small: [], large: [] };
  const [during, after] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    for (const name of Object.keys(SIZES)) times[name].push(await timeToMap(name));
    during.push(await scroll());
  }
  const headline = await vscode.headline();
  await vscode.shows(/^Healthy/);
  for (let round = 0; round < ROUNDS; round++) after.push(await scroll());

  const ms = (time) => `${Math.round(time)} ms`;
  const late = (rounds) =>
    `${rounds.map((frames) => frames.filter((time) => time > 25).length).join(', ')} of 120; longest ${ms(Math.max(...rounds.flat()))}`;
  const row = table('What', 'Measured');
  row('First map, 1 MiB', ms(median(times.small)));
  row('First map, 5 GiB', ms(median(times.large)));
  row(`Late frames while scrolling, up to "${headline}"`, late(during));
  row('Late frames while scrolling, afterwards', late(after));
  const logged = JSON.parse(`[${readFileSync(stalls(), 'utf8')}]`);
  const longest = (lengthOf) => ms(Math.max(...logged.map(lengthOf)));
  row(
    'Longest stall of the extension host',
    longest(({ stall }) => stall),
  );
  row(
    'The same, less its waits for a core',
    longest(({ stall, queued }) => stall - queued),
  );
});
