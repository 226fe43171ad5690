/** The `browser` entry, in the real web extension host, and in Restricted Mode. */
import { strToU8, zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { fixture, same, Specimen } from '../helpers/containers';
import { seeded } from '../helpers/random';
import { writeFiles } from '../helpers/trip';
import { packageVariant } from './variant';
import { useWorkbench } from './workbench';

const vscode = useWorkbench({
  // With a Node host at hand, VS Code uses the web one only for an extension that has no other entry.
  prepare: ({ root }) =>
    packageVariant(root, { fields: { main: undefined, extensionKind: undefined } }),
  trusted: false,
  settings: { 'security.workspace.trust.startupPrompt': 'never' },
});

test('a folder needs a disk, and a file in an archive opens without one', async () => {
  writeFiles(vscode.folder, [['docs/a.txt', 'a']]);
  await vscode.menu('docs', 'SeqBox', 'Protect');
  await vscode.notified('Protecting a folder needs a local or remote disk');
  const { bytes } = await Specimen.of(zipSync({ 'a.txt': strToU8('From the zip.') }));
  await vscode.open('a.zip.ecsbx', bytes, /1 of 1 file is whole$/);
  await vscode.click('Extract Files…');
  await vscode.notified('Extracting needs a local or remote disk');
  await vscode.tab('Files');
  await vscode.frame.getByRole('treeitem').dblclick();
  await vscode.page.locator('.view-line').getByText('From the zip.').waitFor();
});

test('each kind of compression is unpacked', async () => {
  const { bytes } = await Specimen.of(5000);
  await vscode.open('a.zip', zipSync({ 'a.ecsbx': bytes }), /^Healthy/);
  for (const name of ['image.xz', 'image.zst']) {
    await vscode.run('View: Close All Editors');
    await vscode.open(name, fixture(`streams/${name}`), /2 containers/);
  }
});

test('a job names what a killed one has left in its folder', async () => {
  vscode.write('b.deadbeef-00000000.replaced', 'abc');
  vscode.write('a.txt', 'new');
  await vscode.menu('a.txt', 'SeqBox', 'Protect');
  await vscode.notified(/left b.deadbeef-00000000.replaced \(3 bytes\) in .* the only copy/);
  await vscode.notified('Wrote a.txt.ecsbx');
});

test('encode, inspect, repair and decode', async () => {
  await vscode.page.locator('.part.statusbar').getByText('Restricted Mode').waitFor();
  const content = seeded(1).bytes(400_000);
  vscode.write('a.bin', content);
  await vscode.menu('a.bin', 'SeqBox', 'Encode…');
  await vscode.pick('Encode a.bin', 'Default');
  await vscode.choosePath('Save the container');
  await vscode.notified('Wrote a.bin.ecsbx');
  const original = vscode.read('a.bin.ecsbx');

  await vscode.open(
    'a.bin.ecsbx',
    Buffer.from(original).fill(0, 51_200, 61_440),
    /^Repairable: 20 blocks/,
  );
  expect(vscode.page.workers().some((worker) => worker.url().startsWith('blob:'))).toBe(true);
  await vscode.click('Repair…');
  await vscode.confirm('Repair in Place');
  await vscode.shows(/^Healthy/);
  expect(same(vscode.read('a.bin.ecsbx'), original)).toBe(true);

  await vscode.click('Decode…');
  await vscode.choosePath('Save the content');
  await vscode.notified(/Wrote a.recovered.bin. Verified/);
  expect(same(vscode.read('a.recovered.bin'), content)).toBe(true);
  expect(vscode.list()).toEqual(['a.bin', 'a.bin.ecsbx', 'a.recovered.bin']);
});
