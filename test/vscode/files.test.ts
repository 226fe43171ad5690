/** Folders in, and files out. */
import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { basename } from 'node:path';
import { expect, test } from 'vitest';
import { writeTarHeader } from '../../core/archive/tar-header';
import { same, Specimen } from '../helpers/containers';
import { craftedTar } from '../helpers/tar';
import { damagePastParity, MARKUP_NAME, readFiles, tripFiles, writeFiles } from '../helpers/trip';
import { SCENES } from './scenes';
import { useWorkbench } from './workbench';

const vscode = useWorkbench();
const tree = () => vscode.frame.getByRole('tree');
const row = (name) => tree().getByRole('treeitem').filter({ hasText: name }).first();
const selected = () => tree().locator('[aria-selected="true"] .name').innerText();
const filter = () => vscode.frame.getByRole('button', { name: /^Only hit files/ }).click();

/** The paths of the files that the filtered tree shows, found by scrolling through it. */
async function hitPaths() {
  const rows = new Map();
  const read = (items) =>
    items.map((item) => [
      Number(item.dataset.index),
      [item.className, Number(item.ariaLevel), item.querySelector('.name').textContent],
    ]);
  await tree().press('End');
  await expect.poll(() => tree().getAttribute('aria-activedescendant')).toBeTruthy();
  await vscode.page.waitForTimeout(1000);
  await expect
    .poll(
      async () => {
        for (const [index, each] of await tree().getByRole('treeitem').evaluateAll(read))
          rows.set(index, each);
        await tree().press('PageUp');
        return rows.size - 1 - Math.max(...rows.keys());
      },
      { interval: 300 },
    )
    .toBe(0);
  const parts = [];
  return [...rows]
    .sort(([a], [b]) => a - b)
    .flatMap(([, [type, level, name]]) => {
      parts.splice(level - 1, Infinity, name);
      return type === 'file' ? [parts.join('/')] : [];
    });
}

test('a folder that is damaged past its parity shows the hit files, and gives back all others', async () => {
  const files = tripFiles();
  writeFiles(vscode.folder, files);
  await vscode.menu('trip', 'SeqBox', 'Protect');
  await vscode.notified(/Wrote trip.tar.ecsbx/);
  await vscode.open('trip.tar.ecsbx', undefined, /^Healthy.*All 300 files are whole$/);

  vscode.write('trip.tar.ecsbx', await damagePastParity(vscode.read('trip.tar.ecsbx')));
  await vscode.shows(/^Damaged: \d+ of \d+ files are whole, and lost headers may hide more/);
  const [whole, listed] = (await vscode.headline()).match(/\d+/g).map(Number);
  await filter();
  await expect.poll(() => tree().locator('.state.whole').count()).toBe(0);
  const hit = await hitPaths();
  expect([hit.length, hit.length > 0, whole > 270]).toEqual([listed - whole, true, true]);

  mkdirSync(vscode.path('back'));
  const blue = vscode.frame.locator('header vscode-button[appearance="primary"]');
  expect(await blue.innerText()).toBe('Extract Files…');
  await blue.click();
  await vscode.choosePath('Folder to extract into', 'back/');
  await vscode.notified(`Extracted ${whole} whole files into back`);
  const back = readFiles(vscode.path('back'));
  const ownNames = [...back.keys()].filter((path) => !path.includes('.damaged'));
  expect(ownNames).toHaveLength(whole);
  expect(
    ownNames.filter((path) => hit.includes(path) || !same(back.get(path), files.get(path))),
  ).toEqual([]);
  // The rest are those whose headers were lost, which the view has warned of.
  expect([...files.keys()].filter((path) => !back.has(path) && !hit.includes(path))).toHaveLength(
    300 - listed,
  );
  await vscode.frame.getByText('lost headers may hide files in').waitFor();
});

test('the keys move through the tree, and a file leads to its blocks and back', async () => {
  await vscode.open(...(await SCENES.files()));
  await tree().locator('[aria-selected="true"]').waitFor();
  await tree().press('Home');
  await expect.poll(selected).toBe('trip');
  for (const key of ['ArrowRight', 'ArrowRight', 'ArrowRight', 'ArrowDown', 'ArrowDown'])
    await tree().press(key);
  await expect.poll(() => vscode.fact('Path')).toBe('trip/notes/page 2.txt');
  await vscode.click('Show Blocks');
  await vscode.frame.locator('canvas[data-drawn]:focus').waitFor();
  await vscode.click('trip/notes/page 2.txt');
  await expect.poll(selected).toBe('page 2.txt');
  await vscode.page.keyboard.press('ArrowLeft');
  await expect.poll(selected).toBe('notes');

  await tree().press('End');
  await row(MARKUP_NAME).click();
  await tree().press('Enter');
  await vscode.page.locator('.view-line').getByText('A name is only text.').waitFor();
  expect(vscode.list()).toEqual(['trip.tar.ecsbx']);
});

test('a damaged file opens only under a marked name, and a folder is extracted alone', async () => {
  await vscode.open(...(await SCENES.files()));
  await filter();
  await tree().press('Home');
  await expect.poll(selected).toBe('trip');
  await tree().locator('.file:has(.state.damaged)').first().click();
  await expect.poll(selected).toMatch(/\./);
  const name = await selected();
  await vscode.click('Open');
  expect(await vscode.dialog.innerText()).toContain(`${name} is damaged`);
  await vscode.confirm('Open What Is Left');
  await vscode.page.getByRole('tab', { name: name.replace('.', '.damaged.') }).waitFor();

  await vscode.run('View: Close Editor');
  await expect.poll(selected).toBe(name);
  await filter();
  await tree().press('Home');
  await row('notes').click();
  await expect.poll(selected).toBe('notes');
  writeFiles(vscode.folder, [['trip/notes/page 1.txt', 'mine']]);
  await vscode.click('Extract…');
  await vscode.choosePath('Folder to extract into');
  await vscode.confirm('Use a New Folder');
  await vscode.notified(/Extracted 55 whole files into extracted/);
  expect([vscode.list('extracted/trip'), String(vscode.read('trip/notes/page 1.txt'))]).toEqual([
    ['notes'],
    'mine',
  ]);
});

test('a tree of 100,000 files holds only the rows on screen', async () => {
  const header = { flag: '0', size: 0, target: '', mode: 0o644, modified: 0 };
  const tar = new Uint8Array(512 * 100_002);
  for (let i = 0; i < 100_000; i++)
    tar.set(writeTarHeader({ ...header, name: `many/file ${i}`, stamp: 512 * i }), 512 * i);
  const { bytes } = await Specimen.of(tar);
  await vscode.open('many.ecsbx', bytes, /All 100,000 files are whole$/);
  await vscode.tab('Files');
  await tree().press('End');
  await expect.poll(selected).toBe('file 99999');
  expect(await tree().getByRole('treeitem').count()).toBeLessThan(40);
  await vscode.type('go-to', '#1');
  await expect.poll(selected).toBe('file 0');
});

test('a selection gets one container for all or one for each, and what is left out is named', async () => {
  writeFiles(vscode.folder, [
    ['a.txt', 'a'],
    ['docs/b.txt', 'b'],
  ]);
  execFileSync('mkfifo', [vscode.path('docs/pipe')]);
  await vscode.menu(['a.txt', 'docs'], 'SeqBox', 'Protect');
  await vscode.pick('Protect 2 items', 'One container for all');
  await vscode.choosePath('Save the container');
  await vscode.notified('1 file could not be read, or changed meanwhile: docs/pipe');
  // The Explorer's rows move until it shows what is new, so a click before that may miss.
  const together = `${basename(vscode.folder)}.tar.ecsbx`;
  await vscode.item(together);
  await vscode.menu(['a.txt', 'docs'], 'SeqBox', 'Protect');
  await vscode.pick('Protect 2 items', 'One container for each');
  await vscode.notified('Wrote and verified 2 containers');
  expect(vscode.list()).toEqual(['a.txt', 'a.txt.ecsbx', together, 'docs', 'docs.tar.ecsbx']);

  mkdirSync(vscode.path('out'));
  for (const name of ['docs.tar.ecsbx', 'out']) await vscode.item(name);
  await vscode.menu(together, 'Extract Files…');
  await vscode.choosePath('Folder to extract into', 'out/');
  await vscode.notified('Extracted 2 whole files into out. The content matches its hash.');
  expect([...readFiles(vscode.path('out')).keys()].sort()).toEqual(['a.txt', 'docs/b.txt']);
  await vscode.menu('a.txt.ecsbx', 'Extract Files…');
  await vscode.notified('The content is not a tar or a zip');
});

test('a file whose name the drive does not take is extracted under another, which is told', async () => {
  const long = `${'long'.repeat(70)}.txt`;
  vscode.write('odd.ecsbx', (await Specimen.of(craftedTar([`d/${long}`, '0', 'kept']))).bytes);
  await vscode.menu('odd.ecsbx', 'Extract Files…');
  await vscode.choosePath('Folder to extract into');
  await vscode.notified(/Extracted 1 whole file .* 1 file has a new name to suit this drive/);
  const [name] = vscode.list('d');
  expect([name.length, String(vscode.read(`d/${name}`))]).toEqual([255, 'kept']);
  await vscode.page.getByRole('button', { name: 'Show Details' }).click();
  await vscode.page
    .locator('.view-line', { hasText: /not.allowed.on.this.drive/ })
    .first()
    .waitFor();
});
