/** `npm run screenshots`: every scene in every theme into .cache/screenshots, and the docs' pictures. */
import { copyFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'vitest';
import { ROOT } from '../../scripts/shell.mjs';
import { SCENES, secondCopy, THEMES } from './scenes';
import { useWorkbench } from './workbench';

const IN_DOCS = [
  'burst-dark',
  'wide-dark',
  'rot-light',
  'hopeless-contrast-dark',
  'image-dark',
  'files-dark',
  'copies-dark',
  'zoomed',
  'narrow',
];
const WIDE = { width: 1460, height: 940 };
const vscode = useWorkbench({ viewport: WIDE });

async function shoot(name) {
  const path = join(ROOT, '.cache', 'screenshots', `${name}.png`);
  await vscode.page.mouse.move(0, 0);
  await vscode.page.waitForTimeout(900);
  await vscode.page.locator('.part.editor').screenshot({ path });
  mkdirSync(join(ROOT, 'docs', 'images'), { recursive: true });
  if (IN_DOCS.includes(name)) copyFileSync(path, join(ROOT, 'docs', 'images', `${name}.png`));
}

async function withScene(scene, use) {
  await vscode.open(...(await SCENES[scene]()));
  await vscode.run('View: Toggle Primary Side Bar Visibility');
  await use();
  await vscode.theme(...THEMES.dark);
  await vscode.page.setViewportSize(WIDE);
  await vscode.run('View: Toggle Primary Side Bar Visibility');
}

test.each(Object.keys(SCENES))('%s', (scene) =>
  withScene(scene, async () => {
    for (const [name, theme] of Object.entries(THEMES)) {
      await vscode.theme(...theme);
      await shoot(`${scene}-${name}`);
    }
  }),
);

test('copies', () =>
  withScene('hopeless', async () => {
    vscode.write('usb.ecsbx', (await secondCopy()).bytes);
    await vscode.click('Add Another Copy…');
    await vscode.choosePath('Another copy or image', 'usb.ecsbx');
    await vscode.shows(/^2 sources together/);
    await shoot('copies-dark');
  }));

test('zoomed and narrow', () =>
  withScene('burst', async () => {
    await vscode.tab('On disk');
    for (let i = 0; i < 2; i++) await vscode.click('Zoom In');
    await vscode.tab('After repair');
    await shoot('zoomed');
    for (let i = 0; i < 4; i++) await vscode.click('Zoom Out');
    await shoot('far');
    await vscode.tab('By parity set');
    await shoot('far-sets');
    for (let i = 0; i < 2; i++) await vscode.click('Zoom In');
    await vscode.page.setViewportSize({ width: 552, height: 940 });
    await shoot('narrow');
  }));
