/** The list of an image's containers, and several sources in one view. */
import { expect, test } from 'vitest';
import { makeBlock } from '../../core/format/block';
import { upTo } from '../../core/basics/ranges';
import { fixture, same, Specimen } from '../helpers/containers';
import { concat } from '../helpers/random';
import { SCENES, secondCopy } from './scenes';
import { useWorkbench } from './workbench';

const WIDE = { width: 1500, height: 950 };
const vscode = useWorkbench({ viewport: WIDE });

const rows = () => vscode.frame.getByRole('option');
const selectedRow = () =>
  vscode.frame
    .getByRole('option', { selected: true })
    .innerText({ timeout: 2000 })
    .catch(() => '');
const details = () => vscode.frame.locator('aside').innerText();
const eventually = (read) => expect.poll(read, { timeout: 60_000 });

test('an image opens on its containers, at any width', async () => {
  await vscode.open('few.img', fixture('faults/few-fragments.bin'), /^Found 2 containers/);
  await eventually(() => rows().allInnerTexts()).toEqual([
    expect.stringMatching(/photo.jpg\s+whole, hash matches\s+3 fragments from 0x0/),
    expect.stringMatching(/ledger.db\s+damaged\s+4 fragments from 0x9000/),
  ]);
  await rows().nth(1).click();
  await eventually(details).toMatch(/32 blocks not found: sequence 64–95[^]*0x17000 · 11.5 KiB/);

  await vscode.run('View: Toggle Primary Side Bar Visibility');
  for (const width of [700, 400]) {
    await vscode.page.setViewportSize({ width, height: 800 });
    const isInView = (state) => {
      const { right, bottom } = state.getBoundingClientRect();
      return right <= innerWidth && bottom <= innerHeight;
    };
    await eventually(() => rows().nth(1).locator('.state').evaluate(isInView)).toBe(true);
  }
  await vscode.page.setViewportSize(WIDE);
  await vscode.run('View: Toggle Primary Side Bar Visibility');

  await vscode.click('Show Blocks');
  await eventually(() => vscode.fact('Offset')).toBe('0x9000');
  await vscode.type('go-to', '0x13000');
  await eventually(() => vscode.fact('Container')).toBe('photo.jpg');
  expect(await vscode.fact('CRC')).toMatch(/^stored (\w+), actual \1$/);
});

test('of 5,000 containers, only those on screen are drawn, and keys reach them all', async () => {
  const [whole, holed] = await Promise.all(
    [1, 2].map((seed) => Specimen.of(900, { version: 1 }, seed)),
  );
  const uidOf = (i) => (0xa00000000000 + i * 0x10001).toString(16).toUpperCase();
  const blockOf = (c, i, slot) =>
    makeBlock({ version: 1, uid: uidOf(i) }, slot, c.blocks(slot).subarray(16));
  const blocks = upTo(5000).flatMap((i) =>
    upTo(3).map((slot) => blockOf(i === 4321 ? holed : whole, i, slot)),
  );
  blocks[3 * 4321 + 2].fill(0);
  await vscode.open('crowd.img', concat(...blocks), /^Found 5,000 containers/);
  await vscode.frame.locator('.containers:focus').waitFor();
  await rows().first().waitFor();
  expect(await rows().count()).toBeLessThan(30);
  await vscode.page.keyboard.press('End');
  await eventually(selectedRow).toMatch(/at 0x752A00/);
  await vscode.page.keyboard.press('ArrowUp');
  await eventually(() => vscode.fact('UID')).toBe(uidOf(4998));
  await vscode.page.keyboard.press('Enter');
  await eventually(() => vscode.fact('Offset')).toBe('0x752400');
  await vscode.page.keyboard.press('Alt+n');
  await eventually(selectedRow).toMatch(/at 0x752400/);

  await vscode.click('Only damaged');
  await eventually(() => rows().allInnerTexts()).toEqual([expect.stringMatching(/at 0x654600/)]);
  await rows().click();
  await vscode.shows(/the chosen one is damaged/);
  await vscode.click('Recover…');
  await vscode.answer('Found 5,000 containers');
  await vscode.pick('What should be written?', 'The content');
  await vscode.choosePath('Save the content');
  await vscode.notified(/in.partial.bin/);
});

test('another copy joins the view, and Recover uses both', async () => {
  const [name, bytes, headline] = await SCENES.hopeless();
  const other = await secondCopy();
  vscode.write('usb.ecsbx', other.bytes);
  await vscode.open(name, bytes, headline);
  await vscode.click('Add Another Copy…');
  await vscode.choosePath('Another copy or image', 'usb.ecsbx');
  await vscode.shows(/^2 sources together: the content can be recovered whole/);
  await eventually(details).toMatch(/hopeless.ecsbx gives [\d,]+ blocks[^]*usb.ecsbx gives/);
  await vscode.type('go-to', 'slot 340');
  await eventually(() => vscode.fact('Offset')).toBe('0x2A800 of usb.ecsbx');
  await vscode.tab('On disk');
  await vscode.click('Damage ›');

  await vscode.click('Recover…');
  await vscode.pick('What should be written?', 'The content');
  await vscode.choosePath('Save the content');
  await vscode.notified(/Wrote photos-2019.tar. Verified/);
  expect(same(vscode.read('photos-2019.tar'), other.content)).toBe(true);

  await vscode.run('SeqBox: Repair…');
  expect(await vscode.dialog.innerText()).toMatch(/only be repaired to a copy. Several sources/);
  await vscode.confirm('Cancel');
  await vscode.frame.getByRole('button', { name: /^Remove .*usb.ecsbx/ }).click();
  await vscode.shows(headline);

  await vscode.run('SeqBox: Add Another Copy…');
  await vscode.choosePath('Another copy or image', name);
  await vscode.notified('is in this view already');
});
