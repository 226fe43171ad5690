/** Encode, decode and repair, as a new user meets them. */
import { chmodSync, closeSync, ftruncateSync, openSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fixture, inspected, same, Specimen } from '../helpers/containers';
import { concat, seeded } from '../helpers/random';
import { useWorkbench } from './workbench';

const vscode = useWorkbench();

test('a damaged container is shown, repaired and decoded, and the repair undone', async () => {
  const c = (await Specimen.of(300_000, { fileName: 'photos.tar' })).noise(200, 19).zero(0);
  await vscode.open(
    'photos.ecsbx',
    c.bytes,
    /^Repairable: 20 blocks are damaged, and parity can rebuild them all$/,
  );
  await vscode.frame.locator('canvas[data-drawn]').waitFor();
  expect(same(vscode.read('photos.ecsbx'), c.bytes)).toBe(true);

  await vscode.click('Repair…');
  expect(await vscode.dialog.innerText()).toMatch(
    /Rewrites 19 data blocks and 1 metadata copy[^]*19 blocks in a row at 0x19000: noise/,
  );
  await vscode.confirm('Repair in Place');
  await vscode.shows(/^Healthy: every block is valid, and the content matches its hash$/);
  expect(same(vscode.read('photos.ecsbx'), c.original)).toBe(true);

  await vscode.click('Decode…');
  await vscode.choosePath('Save the content');
  await vscode.notified(/Wrote photos.tar. Verified/);
  expect(same(vscode.read('photos.tar'), c.content)).toBe(true);

  await vscode.run('SeqBox: Undo Last Repair');
  await vscode.confirm('Undo');
  await vscode.shows(/^Repairable/);
  expect(same(vscode.read('photos.ecsbx'), c.bytes)).toBe(true);
  expect(vscode.list()).toEqual(['photos.ecsbx', 'photos.tar']);
});

test('a file is protected from the Explorer, and comes back from the hole that was promised', async () => {
  const content = seeded(1).bytes(12_345_678);
  vscode.write('photos.tar', content);
  await vscode.menu('photos.tar', 'SeqBox', 'Protect');
  await vscode.notified('Wrote photos.tar.ecsbx: 24% larger; survives any 2.5 MB hole');
  await vscode.open('photos.tar.ecsbx', undefined, /^Healthy/);
  expect(await vscode.fact('Survives')).toBe('any 2.5 MB hole');

  vscode.write('photos.tar.ecsbx', vscode.read('photos.tar.ecsbx').fill(0, 511, 511 + 2_555_393));
  await vscode.shows(/^Repairable/);
  await vscode.click('Decode…');
  await vscode.choosePath('Save the content', 'back.tar');
  await vscode.notified(/Wrote back.tar. Verified/);
  expect(same(vscode.read('back.tar'), content)).toBe(true);
});

test('Encode says what a preset costs, and writes it', async () => {
  vscode.write('notes.txt', seeded(1).bytes(100_000));
  await vscode.menu('notes.txt', 'SeqBox', 'Encode…');
  expect(await vscode.row('Default').innerText()).toMatch(
    /144 KiB, 47% more[^]*10 data \+ 2 parity, burst 12[^]*any 11.7 KB hole/,
  );
  await vscode.pick('Encode notes.txt', 'Default');
  await vscode.choosePath('Save the container (144 KiB)');
  await vscode.notified('Wrote notes.txt.ecsbx');
  const [report] = (await inspected(vscode.read('notes.txt.ecsbx'))).containers;
  expect(report).toMatchObject({
    verdict: 'healthy',
    fileName: 'notes.txt',
    version: 17,
    burst: { level: 12 },
    hash: { name: 'sha256' },
  });
});

test('Encode takes several files and custom settings, and asks before it replaces', async () => {
  for (const name of ['a.bin', 'b.bin', 'b.bin.ecsbx']) vscode.write(name, seeded(1).bytes(5000));
  await vscode.menu(['a.bin', 'b.bin'], 'SeqBox', 'Encode…');
  await vscode.pick('Encode 2 files', 'Custom');
  await vscode.pick('Version', 'Version 18');
  await vscode.answer('Data + parity', '3+3');
  await vscode.answer('Burst level', '0x10');
  await vscode.pick('Hash', 'BLAKE2s-128');
  await vscode.confirm('Encode');
  await vscode.dialog.getByText('b.bin.ecsbx').waitFor();
  await vscode.confirm('Replace');
  await vscode.notified('Wrote 2 containers');
  const [report] = (await inspected(vscode.read('b.bin.ecsbx'))).containers;
  expect(report).toMatchObject({
    version: 18,
    parityShards: 3,
    burst: { level: 16 },
    hash: { name: 'blake2s-128' },
    hashState: 'match',
  });
});

test('a cancelled run leaves nothing', async () => {
  const file = openSync(vscode.path('huge.bin'), 'w');
  ftruncateSync(file, 2 ** 38);
  closeSync(file);
  await vscode.menu('huge.bin', 'SeqBox', 'Encode…');
  await vscode.pick('Encode huge.bin', 'Default');
  await vscode.choosePath('Save the container');
  await vscode.notification('Encoding huge.bin').getByRole('button', { name: 'Cancel' }).click();
  await expect.poll(() => vscode.list()).toEqual(['huge.bin']);
});

test('Decode from the Explorer heals as it reads, and marks what is partial', async () => {
  const c = await Specimen.of(60_000);
  vscode.write('a.ecsbx', c.zero(30, 20).bytes);
  await vscode.menu('a.ecsbx', 'Decode…');
  await vscode.choosePath('Save the content');
  await vscode.notified(/Wrote in.bin. Verified/);
  expect([same(vscode.read('in.bin'), c.content), same(vscode.read('a.ecsbx'), c.bytes)]).toEqual([
    true,
    true,
  ]);

  await vscode.open('b.ecsbx', c.zero(50, 20).bytes, /^Damaged: .* cannot be recovered/);
  await vscode.click('Decode What Is Left…');
  await vscode.choosePath('Save the content', 'b.bin');
  await vscode.notified(/Wrote b.partial.bin. Partial/);
  expect(vscode.list()).toEqual(['a.ecsbx', 'b.ecsbx', 'b.partial.bin', 'in.bin']);
});

test('a read-only file opens, and Repair offers only a copy', async () => {
  const c = (await Specimen.of(60_000)).zero(30);
  vscode.write('kept.ecsbx', c.bytes);
  chmodSync(vscode.path('kept.ecsbx'), 0o444);
  await vscode.open('kept.ecsbx', undefined, /^Repairable/);
  await vscode.run('SeqBox: Repair…');
  expect(await vscode.dialog.innerText()).toMatch(/read-only/);
  expect(await vscode.dialog.getByRole('button', { name: 'Repair in Place' }).count()).toBe(0);
  await vscode.confirm('Repair to a Copy…');
  await vscode.choosePath('Save the repaired container');
  await vscode.notified('Wrote kept.repaired.ecsbx');
  expect([
    same(vscode.read('kept.repaired.ecsbx'), c.original),
    same(vscode.read('kept.ecsbx'), c.bytes),
  ]).toEqual([true, true]);
});

test('the view follows a change on disk, and a plan made before it is refused', async () => {
  const c = (await Specimen.of(60_000)).zero(30);
  await vscode.open('live.ecsbx', c.bytes, /1 block is damaged/);
  await vscode.click('Repair…');
  await vscode.dialog.waitFor();
  vscode.write('live.ecsbx', c.zero(31).bytes);
  await vscode.confirm('Repair in Place');
  await vscode.notified(/has changed since/);
  await vscode.shows(/2 blocks are damaged/);
  expect(same(vscode.read('live.ecsbx'), c.bytes)).toBe(true);
  vscode.write('live.ecsbx', c.original);
  await vscode.shows(/^Healthy/);
});

test('a file that is not a container says so, and can be reopened', async () => {
  await vscode.open(
    'roads.sbx',
    fixture('cases/esri-index.bin'),
    /^Not a SeqBox container: this is an ESRI shapefile index/,
  );
  await vscode.click('Reopen in Another Editor…');
  await vscode.row('Text Editor').click();
  await vscode.page.locator('iframe.webview.ready:visible').waitFor({ state: 'detached' });
});

test('a masked container opens with its password', async () => {
  await vscode.open('masked.sbx', fixture('golden/seqbox-password.sbx'), /^Not a SeqBox container/);
  await vscode.click('Enter Password…');
  await vscode.answer('Password', 'hunter2');
  await vscode.shows(/^Healthy/);
});

test('a stored name stays text, in the page, in a notification and in a path', async () => {
  await vscode.open('markup.sbx', fixture('cases/name-markup.bin'), /^Healthy/);
  expect(await vscode.fact('File name')).toBe('<b>x & [y](command:z)\\x1B[31m.txt');
  const c = await Specimen.of(100, { fileName: '../[y](https:z).txt' });
  await vscode.open('link.ecsbx', concat(c.bytes), /^Healthy/);
  await expect.poll(() => vscode.fact('File name')).toBe('../[y](https:z).txt');
  await vscode.click('Decode…');
  await vscode.choosePath('Save the content');
  await vscode.notified('Verified');
  expect(
    await vscode.notification('Verified').locator('.notification-list-item-message a').count(),
  ).toBe(0);
  expect(vscode.list()).toContain('[y](https:z).txt');
});
