/** A container decays, under its old date, while its tab is open. */
import { linkSync, mkdirSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { same } from '../helpers/containers';
import { damagePastParity, readFiles, tripFiles, writeFiles } from '../helpers/trip';
import { useWorkbench } from './workbench';

const vscode = useWorkbench();
const NAME = 'trip.tar.ecsbx';

async function extracted(folder, message) {
  mkdirSync(vscode.path(folder));
  await vscode.run('SeqBox: Extract Files…');
  await vscode.choosePath('Folder to extract into', `${folder}/`);
  await vscode.notified(message);
  return [...readFiles(vscode.path(folder))].filter(([path]) => !path.includes('.damaged'));
}

test('a protected folder is checked, repaired and extracted as it is at that moment', async () => {
  const files = tripFiles();
  const isRight = ([path, bytes]) => same(bytes, files.get(path));
  writeFiles(vscode.folder, files);
  await vscode.menu('trip', 'SeqBox', 'Protect');
  await vscode.notified(`Wrote ${NAME}`);
  const original = vscode.read(NAME);
  // The workspace's watcher does not see what is written through a link outside it.
  const link = join(vscode.root, 'link');
  linkSync(vscode.path(NAME), link);
  function become(bytes) {
    writeFileSync(link, bytes, { flag: 'r+' });
    utimesSync(link, 1e9, 1e9);
  }
  become(original);
  await vscode.open(NAME, undefined, /^Healthy.*All 300 files are whole$/);

  become(await damagePastParity(Buffer.from(original)));
  const some = await extracted('some', /Extracted \d+ whole files into some/);
  expect([some.length > 270, some.length < 300, some.every(isRight)]).toEqual([true, true, true]);
  await vscode.shows(new RegExp(`^Damaged: ${some.length} of`));
  await vscode.run('SeqBox: Export Report…');
  await vscode.choosePath('Save the report', 'report.json');
  await vscode.notified('Wrote report.json');
  expect(JSON.parse(vscode.read('report.json')).verdict).toBe('damaged');

  become(original);
  await vscode.shows(/^Healthy/);

  become(Buffer.from(original).fill(0, 1 << 20, 2 << 20));
  await vscode.menu(NAME, 'SeqBox', 'Check');
  await vscode.notified('Repairable');
  await vscode.shows(/^Repairable/);
  await vscode.click('Repair…');
  await vscode.confirm('Repair in Place');
  await vscode.shows(/^Healthy/);
  expect(same(vscode.read(NAME), original)).toBe(true);
  const all = await extracted('all', 'Extracted 300 whole files into all');
  expect([all.length, all.every(isRight)]).toEqual([300, true]);
});
