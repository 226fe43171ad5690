/** The inspector with no mouse. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { same, Specimen } from '../helpers/containers';
import { SCENES } from './scenes';
import { useWorkbench } from './workbench';

const vscode = useWorkbench();
const { press, cursor, clipboard, focused } = vscode;
const role = () => vscode.fact('Role');
const selected = () => vscode.frame.locator('.bytes .selected').count();
const currentTabs = () => vscode.frame.getByRole('tab', { selected: true }).allInnerTexts();
const expectFocus = (name) => expect.poll(focused).toMatch(name);
const [BYTES, MAP] = [/^Bytes\./, /^Block map\./];

async function enter(shortcut, field, text) {
  await press(shortcut);
  await expectFocus(field);
  await vscode.page.keyboard.type(text);
  await press('Enter');
}

async function openByKeys(name, bytes, headline) {
  vscode.write(name, bytes);
  await vscode.item(name);
  await vscode.palette('');
  await vscode.input.fill(vscode.path(name));
  await vscode.row(name).waitFor();
  await press('Enter');
  await vscode.shows(headline);
}

/** It has "needle" three times, and damage in sets 1, 4 and 7. */
async function openSpecimen(name = 'a.ecsbx') {
  const content = new Uint8Array(60_000).map((_, i) => i % 7);
  for (const at of [5000, 20_000, 40_000]) content.set(Buffer.from('needle'), at);
  const c = await Specimen.of(content, { burst: 0 });
  for (const set of [1, 4, 7]) c.flip(c.slot(set, 3), 20, 0xff);
  await openByKeys(name, c.bytes, /^Repairable/);
  await expect.poll(cursor).toBe(c.slot(1, 3) * 512);
  await expectFocus(BYTES);
  return c;
}

/** The keys that reach VS Code from the page while `act` runs, but for lone modifiers. */
async function keysPassedOn(act) {
  await vscode.page.evaluate(() => {
    globalThis.passed = [];
    globalThis.onkeydown = ({ key }) => void globalThis.passed.push(key);
  });
  await act();
  await press('F10');
  const passed = () => vscode.page.evaluate(() => globalThis.passed);
  await expect.poll(passed).toContain('F10');
  return (await passed()).filter((key) => !/^(F10|Control|Alt|Shift|Meta)$/.test(key));
}

/** Types `text` with a key of another layout. The modifiers are bits: 1 for Alt, 2 for Ctrl. */
async function typeWith(modifiers, letter, text) {
  const session = await vscode.page.context().newCDPSession(vscode.page);
  const windowsVirtualKeyCode = letter.charCodeAt(0);
  const key = { modifiers, key: text, code: `Key${letter}`, windowsVirtualKeyCode };
  await session.send('Input.dispatchKeyEvent', { type: 'keyDown', text, ...key });
  await session.send('Input.dispatchKeyEvent', { type: 'keyUp', ...key });
  await session.detach();
}

test('the habits of a hex editor take one key each, from the moment that the file opens', async () => {
  const { bytes } = await openSpecimen();
  const row = await vscode.frame.locator('.bytes').first().locator('span').count();
  const page = row * (await vscode.frame.locator('.bytes').count());
  for (const [key, offset] of [
    ['End', bytes.length - 1],
    ['Home', 0],
    ['ArrowRight', 1],
    ['ArrowDown', row + 1],
    ['PageDown', page + row + 1],
    ['PageUp', row + 1],
    ['Control+ArrowRight', 2 * row - 1],
    ['ArrowUp', row - 1],
    ['ArrowLeft', row - 2],
    ['Control+ArrowLeft', 0],
  ]) {
    await press(key);
    await expect.poll(cursor, { message: key }).toBe(offset);
  }

  await press('Shift+ArrowRight');
  await expect.poll(selected).toBe(2);
  await press('Shift+ArrowRight', 'Control+c');
  await expect.poll(clipboard).toBe('53 42 78');
  await press('Alt+c');
  await expect.poll(clipboard).toBe('SBx');
  await expect.poll(() => vscode.fact('16-bit')).toBe(String(0x5342));
  await press('Alt+l');
  await expect.poll(() => vscode.fact('16-bit')).toBe(String(0x4253));
  const float = Number(await vscode.fact('32-bit float'));
  expect(Math.fround(float)).toBe(Buffer.from(bytes).readFloatLE(0));
  const numbers = await vscode.frame.locator('sbx-values').boundingBox();
  expect(numbers.y + numbers.height).toBeLessThan(vscode.page.viewportSize().height);
  await press('Shift+ArrowDown');
  await expect.poll(selected).toBe(row + 3);
  await press('Escape');
  await expect.poll(selected).toBe(1);
  await press('Control+a');
  await expect.poll(selected).toBe(page);
  await press('Alt+c');
  await vscode.frame.getByText(`Copied ${bytes.length.toLocaleString('en')} bytes`).waitFor();

  await enter('Control+g', 'Go to', '0x1000');
  await press('ArrowRight');
  await expect.poll(cursor).toBe(0x1001);

  const text = Buffer.from(bytes).toString('latin1');
  const [first, second, third] = [...text.matchAll(/needle/g)].map(({ index }) => index);
  await enter('Control+f', 'Find', 'needle');
  await press('Enter', 'Enter');
  await expect.poll(cursor).toBe(third);
  await press('Shift+Enter');
  await expect.poll(cursor).toBe(second);
  await press('Escape');
  await expectFocus(BYTES);
  expect(await selected()).toBe('needle'.length);
  await press('Shift+F3');
  await expect.poll(cursor).toBe(first);
  await press('F3');
  await expect.poll(cursor).toBe(second);
  await press('Alt+x');
  await vscode.frame.getByRole('button', { name: 'Hex', pressed: true }).waitFor();
  await enter('Control+f', 'Find', '46 53 5a');
  await expect.poll(cursor).toBe(text.indexOf('FSZ'));
});

test('from damage to its set, to its bytes, to the preview and the repair', async () => {
  const c = await openSpecimen();
  await press('F8', 'F8', 'F8', 'F8', 'F8', 'Shift+F8');
  await expect.poll(role).toBe('data 4 of 10, set 4');
  await press('Alt+ArrowDown', 'Alt+ArrowDown');
  await expect.poll(role).toBe('data 6 of 10, set 4');
  await press('Alt+ArrowUp');
  await expect.poll(role).toBe('data 5 of 10, set 4');
  await press('Alt+b');
  await expectFocus(MAP);
  await press('Alt+b');
  await expect.poll(currentTabs).toEqual(['On disk', 'Stored bytes']);
  await press('Alt+b');
  await expect.poll(currentTabs).toEqual(['By parity set', 'Stored bytes']);
  await press('ArrowUp');
  await expect.poll(role).toBe('data 4 of 10, set 4');
  await press('Enter');
  await expectFocus(BYTES);
  await press('ArrowRight');
  await expect.poll(cursor).toBe(c.slot(4, 3) * 512 + 1);
  await press('Enter');
  await expectFocus(MAP);
  // Keys that are pressed in one go each start from where the last one led.
  await press('F8', 'ArrowUp', 'Enter', 'ArrowRight', 'Enter');
  await expect.poll(cursor).toBe(c.slot(7, 2) * 512 + 1);
  await press('Shift+F8');
  await expect.poll(role).toBe('data 4 of 10, set 4');
  await press('Alt+m');
  await expectFocus(BYTES);

  const flipped = c.slot(4, 3) * 512 + 20;
  const shown = async () => (await vscode.hex()).get(flipped);
  await press('Alt+p');
  await expect.poll(shown).toBe(c.original[flipped]);
  await press('Alt+p');
  await expect.poll(shown).toBe(c.bytes[flipped]);

  await press('Control+Enter');
  await vscode.dialog.waitFor();
  await press('Escape');
  await expectFocus(BYTES);
  expect(same(vscode.read('a.ecsbx'), c.bytes)).toBe(true);
  await press('Control+Enter');
  await vscode.dialog.waitFor();
  await press('Enter');
  await vscode.shows(/^Healthy/);
  expect(same(vscode.read('a.ecsbx'), c.original)).toBe(true);
  await expectFocus(BYTES);
  await press('Home');
  await expect.poll(cursor).toBe(0);
});

test('the focus outlives what had it, and Escape closes what was opened', async () => {
  const c = await openSpecimen();
  const button = (name) => vscode.frame.getByRole('button', { name, exact: true });
  await button('Override…').press('Enter');
  await expectFocus('Burst level');
  await press('Escape');
  await expectFocus('Override…');
  expect(await vscode.frame.locator('#burst').count()).toBe(0);
  await press('Escape');
  await expectFocus(BYTES);

  await button('Zoom In').press('Enter');
  await press('Enter');
  await expectFocus(BYTES);
  await press('-');
  await expect.poll(() => button('Zoom In').isDisabled()).toBe(false);

  await vscode.frame
    .getByRole('button', { name: /flipped|bit/ })
    .last()
    .focus();
  vscode.write('a.ecsbx', c.original);
  await vscode.shows(/^Healthy/);
  await expectFocus(BYTES);

  // Another verdict puts other buttons in these places.
  await button('Decode…').focus();
  vscode.write('a.ecsbx', c.bytes);
  await vscode.shows(/^Repairable/);
  await expectFocus(/^(Decode…|Bytes\.)/);

  await press('Alt+m');
  await expectFocus(MAP);
  await press('Control+n');
  await vscode.page.locator('iframe.webview.ready:visible').waitFor({ state: 'detached' });
  await press('Control+PageUp');
  await expectFocus(MAP);

  // The Explorer keeps its keys, and a redraw does not take the focus from it.
  await enter('Control+g', 'Go to', '600');
  await expect.poll(cursor).toBe(600);
  const explorer = vscode.page.locator('.explorer-folders-view :focus');
  await press('Control+Shift+e');
  await explorer.waitFor();
  expect(await focused()).toBe('');
  await press('End');
  vscode.write('a.ecsbx', c.original);
  await vscode.shows(/^Healthy/);
  expect([await explorer.count(), await cursor()]).toEqual([1, 600]);
});

test.each(['files', 'image'])('in %s, Tab shows each stop and leads out', async (scene) => {
  await vscode.open(...(await SCENES[scene]()));
  await vscode.frame.locator('[data-pane] [aria-selected="true"]').waitFor();
  await vscode.type('go-to', '#1');
  await expect.poll(role).toMatch(/^data 1 of/);
  if (scene === 'image') await vscode.tab('Containers');
  const isMarked = () =>
    vscode.frame.locator('body').evaluate(({ ownerDocument: { activeElement } }) => {
      const inner = activeElement.shadowRoot?.querySelector('.root, .control') ?? activeElement;
      const marked = inner.querySelector('[aria-selected="true"]') ?? inner;
      const style = globalThis.getComputedStyle(marked);
      const colour = activeElement.matches('vscode-text-field')
        ? style.borderColor
        : style.outlineStyle === 'solid' && style.outlineColor;
      return colour === 'rgb(0, 120, 212)';
    });
  await vscode.frame.locator('header').getByRole('button').first().focus();
  await press('Tab', 'Shift+Tab');
  const stops = [];
  for (let name; (name = await focused()) && stops.length < 50; await press('Tab'))
    stops.push({ name, isMarked: await isMarked() });
  expect(stops.filter((stop) => !stop.isMarked)).toEqual([]);
  expect(stops.length).toBeLessThan(50);
  expect(stops.filter(({ name }) => BYTES.test(name))).toHaveLength(1);
  expect(stops.filter(({ name }) => /^Block \d/.test(name))).toHaveLength(1);

  const members = vscode.frame.getByRole('button', { name: /^Block \d/ });
  await members.first().press('ArrowRight');
  await expectFocus(await members.nth(1).getAttribute('aria-label'));
  if (scene !== 'files') return;
  await press('Alt+i');
  await expectFocus(MAP);
  await press('Alt+i');
  await expectFocus(/^Files$/);
});

test('what is typed in a field, or presses a button, does not reach VS Code', async () => {
  await openSpecimen();
  await press('Control+f');
  await expectFocus('Find');
  const passed = await keysPassedOn(async () => {
    await vscode.page.keyboard.type('old');
    await press('Control+a');
    await vscode.page.keyboard.type('a-=');
    await press('Home', 'Control+ArrowRight', 'End');
    // AltGr+C in Polish. As Ctrl+Alt+C it would copy the file's path.
    await typeWith(3, 'C', 'ć');
    await press('Enter', 'Escape');
    await vscode.frame.getByRole('button', { name: 'Big-endian' }).press('Enter');
  });
  expect(passed).toEqual([]);
  expect(await vscode.frame.locator('#find input').inputValue()).toMatch(/^a-=ć?$/);
});

// VS Code reads both when it starts, and one more start is enough for the two.
describe('on macOS, with some keys bound anew', () => {
  beforeAll(async () => {
    const moved = { cursorRight: 'l', nextDamage: 'n', goTo: 'g' };
    const bindings = Object.entries(moved).flatMap(([name, key]) => [
      { command: `-seqbox.${name}` },
      { command: `seqbox.${name}`, key, when: 'activeCustomEditorId && !inputFocus' },
    ]);
    writeFileSync(
      join(vscode.root, 'home', 'data', 'User', 'keybindings.json'),
      JSON.stringify(bindings),
    );
    const session = await vscode.page.context().newCDPSession(vscode.page);
    const linux = await vscode.page.evaluate(() => navigator.userAgent);
    const userAgent = linux.replace(/\(.*?\)/, '(Macintosh; Intel Mac OS X 10_15_7)');
    await session.send('Emulation.setUserAgentOverride', { userAgent });
    await vscode.reload();
  });

  test('the new key runs the command, and the old one no longer does', async () => {
    const c = await openSpecimen('rebound.ecsbx');
    await press('F8', 'n');
    await expect.poll(role).toBe('data 4 of 10, set 4');
    await press('ArrowRight', 'ArrowRight', 'ArrowRight', 'l', 'l');
    await expect.poll(cursor).toBe(c.slot(4, 3) * 512 + 2);
    await enter('g', 'Go to', '77');
    await expect.poll(cursor).toBe(77);
  });

  test('the keys take Cmd, and Option types in a field', async () => {
    const { bytes } = await openSpecimen('mac.ecsbx');
    await press('Meta+ArrowUp');
    await expect.poll(cursor).toBe(0);
    await press('Shift+ArrowRight');
    await expect.poll(selected).toBe(2);
    await typeWith(1, 'C', 'ç');
    await expect.poll(clipboard).toBe('SB');

    await enter('Meta+f', 'Find', 'needle');
    await press('Meta+g', 'Meta+g');
    await expect.poll(cursor).toBe(Buffer.from(bytes).lastIndexOf('needle'));
    // As Alt+Z it would toggle word wrap.
    expect(await keysPassedOn(() => typeWith(1, 'Z', 'Ω'))).toEqual([]);
  });
});
