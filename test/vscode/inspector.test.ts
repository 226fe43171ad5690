import { closeSync, ftruncateSync, openSync, readFileSync, writeSync } from 'node:fs';
import { createRequire } from 'node:module';
import { expect, test } from 'vitest';
import { same, Specimen } from '../helpers/containers';
import { sha256 } from '../helpers/random';
import { expectRunsToHold, fileObjects } from '../helpers/dfxml';
import { SCENES, THEMES } from './scenes';
import { useWorkbench } from './workbench';

const vscode = useWorkbench();
const title = () => vscode.frame.locator('aside h2').first().textContent();
const { press, cursor, clipboard } = vscode;
const map = () => vscode.frame.locator('sbx-block-map .surface > canvas');

/** The cursor is at `offset`, and every byte on show is the file's. */
async function expectHex(offset, byteAt) {
  await expect.poll(cursor).toBe(offset);
  await expect
    .poll(async () => [...(await vscode.hex())].filter(([at, byte]) => byte !== byteAt(at)))
    .toEqual([]);
}

test('the map, the hex view and the details keep one selection', async () => {
  await vscode.open(...(await SCENES.burst()));
  await expect.poll(title).toBe('Block 1,371');
  expect([await vscode.fact('Role'), await vscode.fact('Sequence'), await cursor()]).toEqual([
    'data 7 of 10, set 108',
    '1,303 (expected 1,303)',
    1371 * 512,
  ]);

  await map().focus();
  await press('ArrowRight', 'ArrowDown');
  await expect.poll(() => vscode.fact('Role')).toBe('data 8 of 10, set 109');
  expect(await vscode.frame.locator('#announcement').textContent()).toMatch(
    /Block 1,384: data 8 of 10, set 109. Noise or other data; repairable/,
  );
  await vscode.tab('On disk');
  await map().focus();
  await press('ArrowLeft');
  await expect.poll(cursor).toBe(1383 * 512);

  await vscode.frame.locator('.rows').focus();
  await press('ArrowLeft');
  await expect.poll(title).toBe('Block 1,382');
  await vscode.frame.locator('.members button').last().click();
  await expect.poll(title).toBe('Block 26');

  await vscode.click('Damage ›');
  await expect.poll(title).toBe('Block 1,371');
  await press('F8');
  await expect.poll(title).toBe('Block 1,685');
  await vscode.frame.getByRole('button', { name: /one flipped bit/ }).click();
  await expect.poll(() => vscode.fact('State')).toBe('One flipped bit; repairable');

  await press('Control+g');
  await vscode.frame.locator('#go-to:focus-within').waitFor();
  for (const [text, block] of [
    ['#1', 'Block 1'],
    ['slot 700', 'Block 700'],
    ['0x1001', 'Block 8'],
    ['5,120', 'Block 10'],
  ]) {
    await vscode.type('go-to', text);
    await expect.poll(title).toBe(block);
  }
  await vscode.type('go-to', '1 TB');
  await vscode.frame.getByText(/There is no offset/).waitFor();

  const strip = vscode.frame.getByRole('img', { name: 'Overview of the whole file' });
  const { width } = await strip.boundingBox();
  await strip.click({
    position: {
      x: Math.round((width * 10_500 * 512) / vscode.read('burst.ecsbx').length) + 2,
      y: 12,
    },
  });
  await expect.poll(title).toBe('Block 10,500');

  await map().hover({ position: { x: 200, y: 60 } });
  const hovered = /Block [\d,]+/.exec(await vscode.frame.getByRole('tooltip').innerText())[0];
  await map().click({ position: { x: 200, y: 60 } });
  await expect.poll(title).toBe(hovered);
});

test('wide sets fit the width, under a header, and the strip and the chart say what is so', async () => {
  await vscode.open(...(await SCENES.wide()));
  const role = () => vscode.fact('Role');
  const summary = vscode.frame.locator('.set-summary');
  await expect.poll(role).toBe('data 77 of 160, set 182');
  expect(await summary.innerText()).toBe(
    'Damage in all 253 sets. Least spare: 12 of 32, in set 182.',
  );

  // The map shows the hole, so the box must hold it.
  const strip = await vscode.frame.locator('.strip').boundingBox();
  const box = await vscode.frame.locator('.viewport').boundingBox();
  const slots = vscode.read('wide.ecsbx').length / 512;
  expect(box.x).toBeLessThan(strip.x + (strip.width * 19_443) / slots);
  expect(box.x + box.width).toBeGreaterThan(strip.x + (strip.width * (19_443 + 4862)) / slots);
  await vscode.frame.getByText('ticks mark the sets in view').waitFor();

  const middleOf = async (locator) => {
    const { x, width } = await locator.boundingBox();
    return x + width / 2;
  };
  const tick = (text) => middleOf(vscode.frame.locator(`.tick:text-is("${text}")`));
  const [zero, last] = [await tick('0'), await tick('300')];
  const chosen = await middleOf(vscode.frame.locator('.chart .chosen'));
  expect((300 * (chosen - zero)) / (last - zero)).toBeCloseTo(253, 0);

  // Both ends of one set are in view at once.
  const { width } = await map().boundingBox();
  await map().click({ position: { x: 54, y: 28 } });
  await expect.poll(role).toMatch(/^data 1 of 160/);
  const [, set] = /set (\d+)/.exec(await role());
  await map().hover({ position: { x: width - 80, y: 28 } });
  await expect
    .poll(() => vscode.frame.getByRole('tooltip').innerText())
    .toMatch(new RegExp(`parity \\d+ of 32, set ${set}`));

  // A set that the keys move to comes out from under the header.
  await press('ArrowRight', 'ArrowUp');
  await expect.poll(role).toBe(`data 2 of 160, set ${set - 1}`);
  await map().hover({ position: { x: 54, y: 22 + 24 + 5 } });
  await expect
    .poll(() => vscode.frame.getByRole('tooltip').innerText())
    .toContain(`set ${set - 1}`);

  await press('End');
  await expect.poll(role).toBe('parity 32 of 32, set 252');
  await summary.getByRole('button', { name: 'set 182' }).click();
  await expect.poll(role).toBe('data 77 of 160, set 182');
});

test('the hex view equals the file on both sides of every page and block edge', async () => {
  const c = await Specimen.of(9000, { dataShards: 3, burst: 2 });
  await vscode.open('small.ecsbx', c.bytes, /^Healthy/);
  await expectHex(0, (at) => c.bytes[at]);
  await vscode.frame.locator('.rows').focus();
  const seen = new Set();
  for (let offset = 0; seen.size < c.bytes.length;) {
    const shown = await vscode.hex();
    for (const at of shown.keys()) seen.add(at);
    await press('PageDown');
    await expectHex(
      (offset = Math.min(offset + shown.size, c.bytes.length - 1)),
      (at) => c.bytes[at],
    );
  }
  expect(seen.size).toBe(c.bytes.length);
});

test('the three tabs, searching and copying', async () => {
  const content = new Uint8Array(60_000).map((_, i) => i % 7);
  content.set(Buffer.from('needle in two blocks'), 496 * 25 - 6);
  const c = await Specimen.of(content);
  const slot = c.slot(2, 5);
  await vscode.open('text.ecsbx', c.flip(slot, 20, 0xff).bytes, /^Repairable/);
  const marked = () =>
    vscode.frame
      .locator('.bytes .marked')
      .evaluateAll((cells) => cells.map((cell) => Number(cell.dataset.at)));
  await expectHex(slot * 512, (at) => c.bytes[at]);
  await expect.poll(marked).toEqual([slot * 512 + 20]);
  expect(await vscode.frame.locator('.bytes .uid').first().getAttribute('title')).toMatch(/UID/);
  await vscode.tab('After repair');
  await expectHex(slot * 512, (at) => c.original[at]);

  await vscode.tab('Stored bytes');
  await vscode.type('find', 'needle in');
  await vscode.frame.getByText('Not found.').waitFor();
  await vscode.tab('Content');
  await vscode.type('find', 'needle in');
  await expectHex(496 * 25 - 6, (at) => content[at]);
  await expect.poll(() => vscode.fact('Role')).toBe('data 5 of 10, set 2');
  await expect.poll(() => vscode.fact('16-bit')).toBe(String(0x6e65));
  for (const [format, text] of [
    ['text', 'needle in'],
    ['hex', '6E 65 65 64 6C 65 20 69 6E'],
    ['base64', btoa('needle in')],
  ]) {
    await vscode.click(format);
    await expect.poll(clipboard).toBe(text);
  }

  await vscode.tab('Stored bytes');
  await vscode.click('Hex');
  await vscode.type('find', '46 53 5a');
  await expect.poll(cursor).toBe(Buffer.from(c.bytes).indexOf('FSZ'));
  await vscode.frame.locator('.rows').focus();
  await press('Shift+ArrowRight', 'Control+c');
  await expect.poll(clipboard).toBe('53 5A');
});

test('an override of the burst level redraws the map, and is used by Repair', async () => {
  const c = await Specimen.of(900, { dataShards: 1, parityShards: 2, burst: 5 });
  await vscode.open('tie.ecsbx', c.zero(3, 99).bytes.subarray(0, 2048), /^Repairable/);
  await vscode.frame.getByText('Cannot tell', { exact: true }).waitFor();
  await vscode.click('Override…');
  await vscode.type('burst', '5');
  await vscode.frame.getByText(/5 is your choice/).waitFor();
  await vscode.click('Repair…');
  await vscode.confirm('Repair in Place');
  await vscode.shows(/^Healthy/);
  expect(same(vscode.read('tie.ecsbx'), c.original)).toBe(true);
});

test('selection and scroll outlive a hidden tab', async () => {
  await vscode.open(...(await SCENES.burst()));
  await vscode.type('go-to', '0x400123');
  await expect.poll(cursor).toBe(0x400123);
  await map().hover();
  await vscode.page.mouse.wheel(0, 900);
  const thumb = () => vscode.frame.locator('sbx-block-map .thumb').getAttribute('style');
  await vscode.page.waitForTimeout(500);
  const before = await thumb();
  vscode.write('other.txt', 'other');
  await (await vscode.item('other.txt')).dblclick();
  await vscode.page.locator('iframe.webview.ready:visible').waitFor({ state: 'detached' });
  await (await vscode.item('burst.ecsbx')).dblclick();
  await expect.poll(cursor).toBe(0x400123);
  await expect.poll(title).toBe('Block 8,192');
  await expect.poll(thumb).toBe(before);
});

test('a sparse 1 TB image shows at once, can be stopped, and go-to lands on the exact byte', async () => {
  const c = await Specimen.of(60_000);
  const far = 999_999_999_987;
  const file = openSync(vscode.path('huge.img'), 'w');
  ftruncateSync(file, 1e12);
  writeSync(file, c.bytes, 0, c.bytes.length, 4096);
  writeSync(file, Uint8Array.of(0xab), 0, 1, far);
  closeSync(file);
  await vscode.open('huge.img', undefined, /^Scanning: 1 container so far/);
  await vscode.type('go-to', String(far));
  await vscode.frame.locator('canvas[data-drawn]').waitFor();
  await expectHex(far, (at) => (at === far ? 0xab : 0));
  expect(await vscode.fact('State')).toBe('Not scanned yet');
  await vscode.type('find', 'not there');
  const stopSearch = vscode.frame.getByRole('button', { name: 'Stop Searching' });
  await stopSearch.waitFor();
  await press('Escape');
  await stopSearch.waitFor({ state: 'detached' });
  await vscode.click('Stop');
  await vscode.shows(/^Stopped after/);
  await vscode.tab('Containers');
  expect(await vscode.frame.getByRole('option').innerText()).toMatch(/scan not finished/);
  await vscode.click('Continue');
  await vscode.shows(/^Scanning/);
});

test('a disk image lists its containers, recovers the chosen one, and is reported on', async () => {
  await vscode.open(...(await SCENES.image()));
  await vscode.frame.getByRole('option', { name: /keys.kdbx.*damaged.*83% of its blocks/ }).click();
  await vscode.shows(/the chosen one is damaged/);
  await vscode.frame.getByRole('option', { name: /photos-2019.tar/ }).click();
  await vscode.shows(/the chosen one can be recovered whole/);
  await vscode.click('Recover…');
  await vscode.answer('Found 3 containers');
  await vscode.pick('What should be written?', 'The content');
  await vscode.choosePath('Save the content');
  await vscode.notified(/Wrote photos-2019.tar. Verified/);

  await vscode.click('More Actions');
  await vscode.pick('SeqBox', 'Export Report');
  await vscode.choosePath('Save the report');
  await vscode.notified('disk.img.report.json');
  const report = JSON.parse(vscode.read('disk.img.report.json'));
  expect(report.sources).toMatchObject([
    { size: vscode.read('disk.img').length, sha256: sha256(vscode.read('disk.img')) },
  ]);
  expect(report.containers.find(({ fileName }) => fileName === 'keys.kdbx').lost).toHaveLength(1);
  expect(String(vscode.read('disk.img.report.html'))).toMatch(/<svg[^]*level 12 fits/);
  const content = vscode.read('photos-2019.tar');
  expect(report.outputs).toMatchObject([{ sha256: sha256(content), matchesContent: true }]);

  await vscode.run('SeqBox: Export Report…');
  await vscode.choosePath('Save the report', 'case.xml');
  await vscode.notified('Wrote case.xml.');
  const files = fileObjects(String(vscode.read('case.xml')));
  const file = files.find(({ name }) => name === 'photos-2019.tar');
  expectRunsToHold(file, content, vscode.read('disk.img'));
});

test('axe finds nothing in any theme', async () => {
  const axe = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');
  for (const scene of ['hopeless', 'image', 'wide', 'files']) {
    await vscode.open(...(await SCENES[scene]()));
    await vscode.frame.locator('canvas[data-drawn], [data-pane] [aria-selected="true"]').waitFor();
    for (const theme of Object.values(THEMES).reverse()) {
      await vscode.theme(...theme);
      const page = await (await vscode.frame.locator('body').elementHandle()).ownerFrame();
      await page.evaluate(axe);
      const { violations } = await page.evaluate(() => globalThis.axe.run());
      expect(
        violations.flatMap(({ id, nodes }) =>
          nodes
            .slice(0, 3)
            .map(({ html, any }) => `${theme[0]}, ${id}: ${html.slice(0, 90)} ${any[0]?.message}`),
        ),
      ).toEqual([]);
    }
  }
});
