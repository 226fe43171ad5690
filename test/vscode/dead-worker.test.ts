import { renameSync, truncateSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { same, Specimen } from '../helpers/containers';
import { packageVariant } from './variant';
import { useWorkbench } from './workbench';

/** Ends any worker as soon as it has written to a temporary file, and the first that writes to each `doomed` file. */
const killer = (folder) => `
  const [fs, threads] = [require('node:fs'), require('node:worker_threads')];
  const stat = (name) => fs.statSync(${JSON.stringify(join(folder, '/'))} + name);
  const struck = new Set();
  const begun = (name) => name.endsWith('.partial') ? stat(name).size > 0 : /^doomed.*ecsbx$/.test(name) && stat(name).mtimeMs > 0 && !struck.has(name) && struck.add(name);
  threads.Worker = class extends threads.Worker {
    watch = setInterval(() => {
      if (this.threadId < 0) return clearInterval(this.watch);
      if (!fs.readdirSync(${JSON.stringify(folder)}).some(begun)) return;
      clearInterval(this.watch);
      this.terminate();
    }, 20);
  };`;

const vscode = useWorkbench({
  prepare: ({ root, folder }) => packageVariant(root, { probe: killer(folder) }),
});

test('a worker that dies is reported, and leaves no file', async () => {
  vscode.write('big.bin', '');
  truncateSync(vscode.path('big.bin'), 4e9);
  await vscode.menu('big.bin', 'SeqBox', 'Encode…');
  await vscode.pick('Encode big.bin', 'Default');
  await vscode.choosePath('Save the container');
  await vscode.notified(/worker/i);
  await expect.poll(() => vscode.list()).toEqual(['big.bin']);
});

async function dieInRepair(name) {
  const c = await Specimen.of(40e6);
  for (let set = 0; set < c.sets; set++) c.zero(c.slot(set, 3));
  vscode.write('staged', c.bytes);
  utimesSync(vscode.path('staged'), 0, 0);
  renameSync(vscode.path('staged'), vscode.path(name));
  await vscode.menu(name, 'Repair…');
  await vscode.confirm('Repair in Place');
  await vscode.notified(/worker/i);
  return c;
}

test('after a worker dies in a repair, Undo takes back that one, and not the one before it', async () => {
  vscode.write('a.ecsbx', (await Specimen.of(60_000)).zero(30).bytes);
  await vscode.menu('a.ecsbx', 'Repair…');
  await vscode.confirm('Repair in Place');
  await vscode.notified('Repaired a.ecsbx');

  const c = await dieInRepair('doomed.ecsbx');
  await vscode.run('SeqBox: Undo Last Repair');
  await vscode.pick('Undo the last repair', 'doomed.ecsbx');
  await vscode.confirm('Undo');
  await vscode.notified(/Put back .* in doomed.ecsbx/);
  expect(same(vscode.read('doomed.ecsbx'), c.bytes)).toBe(true);
  expect(vscode.list()).toEqual(['a.ecsbx', 'doomed.ecsbx']);
});

test('a repair whose worker died is finished from its journal, and can then be undone', async () => {
  const c = await dieInRepair('doomed-too.ecsbx');
  await vscode.menu('doomed-too.ecsbx', 'Repair…');
  await vscode.confirm('Finish the Repair');
  await vscode.notified('Finished the repair of doomed-too.ecsbx. Healthy');
  expect(same(vscode.read('doomed-too.ecsbx'), c.original)).toBe(true);
  expect(vscode.list()).not.toContain('doomed-too.ecsbx.sbx-journal');
  await vscode.run('SeqBox: Undo Last Repair');
  await vscode.confirm('Undo');
  await vscode.notified(/Put back .* in doomed-too.ecsbx/);
  expect(same(vscode.read('doomed-too.ecsbx'), c.bytes)).toBe(true);
});
