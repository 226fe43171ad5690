import { closeSync, ftruncateSync, mkdirSync, openSync, rmSync, writeSync } from 'node:fs';
import { expect, test } from 'vitest';
import { inspected, same, Specimen } from '../helpers/containers';
import { concat, seeded } from '../helpers/random';
import { SCENES } from './scenes';
import { useWorkbench } from './workbench';

const vscode = useWorkbench({ settings: { 'seqbox.encode.parityShards': 3 } });

test('Recover takes several selected copies', async () => {
  const [a, b] = [await Specimen.of(110_000), await Specimen.of(110_000)];
  vscode.write('a.copy', a.zero(30, 60).bytes);
  vscode.write('b.copy', b.noise(95, 45).bytes);
  await vscode.menu(['a.copy', 'b.copy'], 'SeqBox', 'Recover…');
  await vscode.pick('What should be written?', 'A rebuilt container');
  await vscode.choosePath('Save the repaired container');
  await vscode.notified(/Wrote in.bin.repaired.ecsbx. Verified/);
  expect(same(vscode.read('in.bin.repaired.ecsbx'), a.original)).toBe(true);
});

test('Recover takes all of an image into a folder', async () => {
  const [name, bytes] = await SCENES.image();
  vscode.write(name, bytes);
  mkdirSync(vscode.path('out'));
  await vscode.menu(name, 'SeqBox', 'Recover…');
  await vscode.pick('Found 3 containers', 'All of them');
  await vscode.choosePath('Folder for the recovered files', 'out/');
  await vscode.notified('2 verified, 1 partial');
  expect(vscode.list('out')).toEqual(['keys.partial.kdbx', 'photos-2019.tar', 'thesis.pdf']);
});

test('Recover gets both of two containers with one UID', async () => {
  const a = await Specimen.of(5000, { fileName: 'a.txt' }, 1);
  const b = await Specimen.of(9000, { fileName: 'b.txt', uid: a.uid }, 2);
  vscode.write('two.img', Buffer.concat([a.bytes, b.bytes]));
  mkdirSync(vscode.path('out'));
  await vscode.menu('two.img', 'SeqBox', 'Recover…');
  await vscode.pick('Found', 'All of them');
  await vscode.choosePath('Folder for the recovered files', 'out/');
  await vscode.notified('2 verified');
  expect(vscode.list('out')).toEqual(['a.txt', 'b.txt']);
});

test('Check lists a folder worst first, badges its files, and opens each', async () => {
  const c = await Specimen.of(60_000);
  mkdirSync(vscode.path('old'));
  vscode.write('old/good.ecsbx', c.bytes);
  vscode.write('old/worn.ecsbx', c.zero(30).bytes);
  vscode.write('old/wrecked.ecsbx', c.zero(30, 60).bytes);
  vscode.write('old/._good.ecsbx', 'The attributes that macOS keeps beside a file.');
  await vscode.menu('old', 'SeqBox', 'Check Folder…');
  await vscode.notified('Checked 3 files: 1 healthy, 1 repairable, 1 damaged.');
  const rows = vscode.page.getByRole('tree', { name: 'SeqBox Check' }).getByRole('treeitem');
  await expect
    .poll(async () => (await rows.allInnerTexts()).join())
    .toMatch(/wrecked[^]*Damaged[^]*worn[^]*Repairable[^]*good[^]*Healthy/);
  await rows.nth(1).click();
  await vscode.shows(/^Repairable/);
  const badge = () =>
    vscode.page
      .locator('.explorer-folders-view .monaco-icon-label', { hasText: 'worn.ecsbx' })
      .evaluate((label) => getComputedStyle(label, '::after').content);
  await expect.poll(badge).toBe('"!"');
});

test('Rescue goes on after a cancel', async () => {
  const [first, last] = [
    await Specimen.of(9000, { burst: 0 }, 1),
    await Specimen.of(9000, { burst: 0 }, 2),
  ];
  const file = openSync(vscode.path('disk.img'), 'w');
  ftruncateSync(file, 2 ** 40);
  writeSync(file, first.bytes, 0, first.bytes.length, 77);
  mkdirSync(vscode.path('blocks'));
  const start = async () => {
    await vscode.menu('disk.img', 'SeqBox', 'Rescue Blocks from Image…');
    await vscode.choosePath('Folder for the rescued blocks', 'blocks/');
  };
  await start();
  await vscode.notification('Rescuing').getByRole('button', { name: 'Cancel' }).click();
  await vscode.notified('The rescue is stopped');
  // The image now ends just past where the rescue stopped.
  const reached = Number(
    /bytes_processed=(\d+)/.exec(vscode.read('blocks/disk.img.rescue.log'))[1],
  );
  ftruncateSync(file, reached);
  writeSync(file, last.bytes, 0, last.bytes.length, reached);
  closeSync(file);
  await start();
  await vscode.confirm('Resume');
  await vscode.notified('Rescued 54 blocks');
  expect(vscode.list('blocks')).toEqual([first.uid, last.uid].sort());
  expect([first, last].every(({ uid, bytes }) => same(vscode.read(`blocks/${uid}`), bytes))).toBe(
    true,
  );
});

test('Sort changes the burst level, and Edit Metadata renames', async () => {
  const [c, wider] = [await Specimen.of(60_000), await Specimen.of(60_000, { burst: 30 })];
  vscode.write('a.ecsbx', concat(...c.random.shuffled(c.pieces(512))));
  await vscode.menu('a.ecsbx', 'SeqBox', 'Sort…');
  await vscode.answer('Burst level', '30');
  await vscode.choosePath('Save the sorted container');
  await vscode.notified('Wrote a.sorted.ecsbx');
  expect(same(vscode.read('a.sorted.ecsbx'), wider.bytes)).toBe(true);

  await vscode.open('a.sorted.ecsbx', undefined, /^Healthy/);
  await vscode.run('SeqBox: Edit Metadata…');
  await vscode.pick('Edit the metadata', 'Change the file name');
  await vscode.answer('New file name', 'renamed.bin');
  await expect.poll(() => vscode.fact('File name')).toBe('renamed.bin');
  expect((await inspected(vscode.read('a.sorted.ecsbx'))).verdict).toBe('healthy');
});

test('Plan Protection puts the configured default in plain words', async () => {
  await vscode.run('SeqBox: Plan Protection…');
  await vscode.answer('Plan Protection', '1.5 GB');
  await vscode.pick('Protect 1.4 GiB', 'Default');
  expect(await vscode.dialog.innerText()).toMatch(
    /1.9 GiB, 34% more than the content[^]*any 17.9 KB hole, or the loss of any 3 blocks in each set of 13/,
  );
});

test('Open Content shows a text and a picture from damaged containers, and writes nothing', async () => {
  const text = await Specimen.of(Buffer.from('Dear reader\n'.repeat(900)), {
    fileName: 'letter.txt',
  });
  await vscode.open('letter.ecsbx', text.zero(1).bytes, /^Repairable/);
  await vscode.click('Open Content');
  await vscode.page
    .locator('.monaco-editor .view-line', { hasText: /Dear.reader/ })
    .first()
    .waitFor();

  const picture = await Specimen.of(
    await vscode.page.screenshot({ clip: { x: 0, y: 0, width: 123, height: 45 } }),
    { fileName: 'photo.png' },
  );
  vscode.write('photo.ecsbx', picture.zero(1).bytes);
  await vscode.menu('photo.ecsbx', 'SeqBox', 'Open Content');
  await expect
    .poll(() =>
      vscode.frame
        .locator('img')
        .evaluate((image) => image.naturalWidth)
        .catch(() => 0),
    )
    .toBe(123);
  expect(vscode.list()).toEqual(['letter.ecsbx', 'photo.ecsbx']);
});

test('a file is split, a shard finds its siblings, and a lost one is rebuilt', async () => {
  const content = seeded(1).bytes(90_000);
  vscode.write('tax.zip', content);
  await vscode.menu('tax.zip', 'SeqBox', 'Split into Shards…');
  await vscode.answer('Data + parity', '2 + 1');
  await vscode.choosePath('Folder for 3 shards');
  await vscode.notified('any 2 give the file back');
  const lost = vscode.read('tax.zip.1-of-3.ecsbx');
  for (const name of ['tax.zip', 'tax.zip.1-of-3.ecsbx']) rmSync(vscode.path(name));

  await vscode.open(
    'tax.zip.3-of-3.ecsbx',
    undefined,
    /^Shard 3 of 3: 2 of 3 shards are here, which is enough/,
  );
  await vscode.click('Rebuild Shard…');
  await vscode.choosePath('Save shard 1');
  await vscode.shows(/^Shard 3 of 3: all 3 shards are here and whole/);
  expect(same(vscode.read('tax.zip.1-of-3.ecsbx'), lost)).toBe(true);
  await vscode.click('Decode…');
  await vscode.choosePath('Save the content');
  await vscode.notified(/Wrote tax.zip. Verified/);
  expect(same(vscode.read('tax.zip'), content)).toBe(true);
});
