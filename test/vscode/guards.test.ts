/** What the commands refuse, and what they own up to. */
import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { passwordMask, toggleMask } from '../../core/io/mask';
import { recovered, same, Specimen } from '../helpers/containers';
import { concat } from '../helpers/random';
import { useWorkbench } from './workbench';

const vscode = useWorkbench();

test('a command keeps to its container when another is chosen meanwhile', async () => {
  const a = await Specimen.of(5000, { fileName: 'first.txt' }, 1);
  const b = await Specimen.of(7000, { fileName: 'second.txt' }, 2);
  await vscode.open('disk.img', concat(a.bytes, b.bytes), /^Found 2 containers/);
  await vscode.run('SeqBox: Edit Metadata…');
  await vscode.titled('Edit the metadata');
  await vscode.frame.getByRole('option', { name: /second.txt/ }).click();
  await expect.poll(() => vscode.fact('File name')).toBe('second.txt');
  await vscode.pick('Edit the metadata', 'Change the file name');
  await vscode.answer('New file name', 'renamed.txt');
  await vscode.frame.getByRole('option', { name: /renamed.txt/ }).waitFor();
  expect(await vscode.fact('File name')).toBe('second.txt');
});

test('Split takes the whole of a file that starts with a container', async () => {
  const c = await Specimen.of(60_000);
  const whole = concat(c.bytes, c.random.bytes(3000));
  vscode.write('backup.tar', whole);
  await vscode.menu('backup.tar', 'SeqBox', 'Split into Shards…');
  await vscode.answer('Data + parity', '2 + 1');
  await vscode.choosePath('Folder for 3 shards');
  await vscode.notified('any 2 give the file back');
  const shards = [1, 2].map((shard) => vscode.read(`backup.tar.${shard}-of-3.ecsbx`));
  expect(same((await recovered(shards)).bytes, whole)).toBe(true);
});

test('Split takes a container as it is, and a shard loses its badge with a sibling', async () => {
  const c = await Specimen.of(60_000, { dataShards: 2, parityShards: 1 });
  vscode.write('a.ecsbx', c.bytes);
  await vscode.menu('a.ecsbx', 'SeqBox', 'Split into Shards…');
  await vscode.choosePath('Folder for 3 shards');
  await vscode.notified('any 2 give the file back');
  const shards = [1, 2].map((shard) => vscode.read(`a.${shard}-of-3.ecsbx`));
  expect(same((await recovered(shards)).bytes, c.content)).toBe(true);

  const badge = () =>
    vscode.page
      .locator('.explorer-folders-view .monaco-icon-label', { hasText: 'a.1-of-3.ecsbx' })
      .evaluate((label) => getComputedStyle(label, '::after').content);
  await vscode.menu('a.1-of-3.ecsbx', 'SeqBox', 'Check');
  await expect.poll(badge).toBe('"✓"');
  rmSync(vscode.path('a.2-of-3.ecsbx'));
  await expect.poll(badge).not.toBe('"✓"');
});

test('Undo refuses once the file has changed anywhere', async () => {
  const c = await Specimen.of(200_000);
  await vscode.open('a.ecsbx', c.zero(160, 24).bytes, /^Repairable/);
  await vscode.click('Repair…');
  await vscode.confirm('Repair in Place');
  await vscode.notified('Repaired a.ecsbx');
  c.bytes.set(c.original);
  vscode.write('a.ecsbx', c.zero(200, 24).bytes);
  await vscode.run('SeqBox: Undo Last Repair');
  await vscode.notified('has changed since it was repaired');
  expect(same(vscode.read('a.ecsbx'), c.bytes)).toBe(true);
});

test.each(['a.txt.ecsbx', 'link'])('Encode refuses to write over the selected %s', async (name) => {
  const { bytes } = await Specimen.of(9000);
  vscode.write('a.txt', 'new');
  vscode.write('a.txt.ecsbx', bytes);
  symlinkSync('a.txt.ecsbx', vscode.path('link'));
  await vscode.menu(['a.txt', name], 'SeqBox', 'Encode…');
  await vscode.pick('Encode 2 files', 'Default');
  await vscode.notified('a.txt.ecsbx is selected');
  expect(same(vscode.read('a.txt.ecsbx'), bytes)).toBe(true);
});

test('lost bytes are not copied, or read as numbers, without a word', async () => {
  const c = (await Specimen.of(9000, { version: 1 })).zero(2);
  await vscode.open('a.sbx', c.bytes, /^Damaged/);
  await vscode.tab('Content');
  await vscode.type('go-to', '495');
  await expect.poll(() => vscode.fact('8-bit')).toMatch(String(c.content[495]));
  expect(await vscode.fact('Caution')).toMatch(/0x0*1F0 is lost/i);
  expect(await vscode.fact('16-bit')).toBe('');
  await vscode.frame.locator('.rows').focus();
  await vscode.page.keyboard.press('Shift+ArrowRight');
  await expect.poll(vscode.cursor).toBe(496);
  await vscode.click('hex');
  await vscode.frame.getByText('Copied 2 bytes as hex, but 1 is lost or guessed.').waitFor();
});

test('Recover counts only the files that it wrote', async () => {
  const [a, b] = [await Specimen.of(5000, {}, 1), await Specimen.of(90_000, {}, 2)];
  vscode.write('disk.img', concat(a.bytes, b.blocks(1, 11)));
  await vscode.menu('disk.img', 'SeqBox', 'Recover…');
  await vscode.pick('Found 2 containers', 'All of them');
  await vscode.choosePath('Folder for the recovered files');
  await vscode.notified('Recovered 1 file into backups: 1 verified. 1 container gave no file');
});

test('Open Content from the Explorer takes a password', async () => {
  const c = await Specimen.of(Buffer.from('Dear reader\n'), { version: 1, fileName: 'a.txt' });
  vscode.write('a.sbx', toggleMask(c.bytes, 512, await passwordMask('hunter2')));
  await vscode.menu('a.sbx', 'SeqBox', 'Open Content');
  await vscode.confirm('Enter Password…');
  await vscode.answer('Password', 'hunter2');
  await vscode.page.locator('.monaco-editor .view-line', { hasText: /Dear.reader/ }).waitFor();
});

test('Check Folder goes on past a folder that cannot be read, and into one with an odd name', async () => {
  // A path that is too long keeps even root out.
  execFileSync('mkdir', ['-p', `old/${`${'x'.repeat(200)}/`.repeat(22)}`], { cwd: vscode.folder });
  const notUtf8 = Buffer.concat([Buffer.from(vscode.path('old/')), Buffer.of(0xff)]);
  mkdirSync(notUtf8);
  const { bytes } = await Specimen.of(9000);
  writeFileSync(Buffer.concat([notUtf8, Buffer.from('/a.ecsbx')]), bytes);
  try {
    await vscode.menu('old', 'SeqBox', 'Check Folder…');
    await vscode.notified(/a.ecsbx: Healthy.* 1 folder could not be read/);
  } finally {
    execFileSync('rm', ['-r', vscode.path('old')]);
  }
});

test('the Explorer shows no key beside Repair, since none works there', async () => {
  const c = (await Specimen.of(9000)).zero(1);
  vscode.write('a.ecsbx', c.bytes);
  await (await vscode.item('a.ecsbx')).click({ button: 'right' });
  const entry = vscode.page.getByRole('menuitem', { name: /^Repair…/ });
  expect((await entry.innerText()).trim()).toBe('Repair…');
  await vscode.press('Escape');
  await vscode.menu('a.ecsbx', 'Repair…');
  await vscode.confirm('Repair in Place');
  await vscode.notified(/Repaired a.ecsbx/);
  expect(same(vscode.read('a.ecsbx'), c.original)).toBe(true);
});

test('a job names what a killed one has left in its folder', async () => {
  vscode.write('.sbx-deadbeef-00000000.partial', 'abc');
  vscode.write('a.txt', 'new');
  await vscode.menu('a.txt', 'SeqBox', 'Protect');
  await vscode.notified(/left .sbx-deadbeef-00000000.partial \(3 bytes\) in .* can be deleted/);
  await vscode.notified('Wrote a.txt.ecsbx');
});

test('a window that closes in the middle of a job leaves no file', async () => {
  vscode.write('huge.bin', '');
  truncateSync(vscode.path('huge.bin'), 2 ** 38);
  await vscode.menu('huge.bin', 'SeqBox', 'Encode…');
  await vscode.pick('Encode huge.bin', 'Default');
  await vscode.choosePath('Save the container');
  await vscode.notification('Encoding huge.bin').waitFor();
  await Promise.all([vscode.page.waitForEvent('load'), vscode.run('Developer: Reload Window')]);
  await expect.poll(() => vscode.list()).toEqual(['huge.bin']);
  await vscode.item('huge.bin');
});
