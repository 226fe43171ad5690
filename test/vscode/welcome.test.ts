/** What a new user meets first: the extension's page, and the walkthrough. */
import { expect, test } from 'vitest';
import { useWorkbench } from './workbench';

const vscode = useWorkbench();

test("the extension's page has no broken picture, and each link leads to a heading", async () => {
  await vscode.run('View: Show Extensions');
  await vscode.page.locator('.extension-list-item', { hasText: 'SeqBox' }).first().click();
  const { frame } = vscode;
  await frame.locator('pre', { hasText: '[ Repair… ]' }).waitFor();
  expect(await frame.locator('img').count()).toBe(0);
  const astray = await frame.locator('a:not(#scroll-to-top)').evaluateAll((links) =>
    links
      .map((link) => [link.ownerDocument, link.getAttribute('href') ?? link.textContent])
      .filter(([page, href]) => !href.startsWith('https:') && !page.getElementById(href.slice(1)))
      .map(([, href]) => href),
  );
  expect(astray).toEqual([]);
  await frame.getByRole('link', { name: 'Erasure codes' }).first().click();
  const heading = frame.getByRole('heading', { name: 'Erasure coding', level: 1 });
  await expect
    .poll(() => heading.evaluate((it) => Math.abs(it.getBoundingClientRect().top)))
    .toBeLessThan(100);
  await vscode.run('View: Show Explorer');
});

test('the walkthrough protects a folder, damages it, shows the hit files and gets them back', async () => {
  async function follow(step, link) {
    await vscode.run('Welcome: Open Walkthrough...');
    await vscode.row('Get started with SeqBox').click();
    await vscode.page.locator('.getting-started-step', { hasText: step }).locator('h3').click();
    await vscode.page.getByRole('button', { name: link }).last().click();
  }
  await follow('Protect a sample folder', 'Protect the Sample');
  await vscode.shows(/^Healthy.*All 12 files are whole/);
  await follow('Damage it, and repair it', 'Damage the Sample');
  await vscode.shows(/^Repairable/);
  await vscode.click('Repair…');
  await vscode.confirm('Repair in Place');
  await vscode.shows(/^Healthy/);

  await follow('See which files were hit', 'Damage It Past Repair');
  await vscode.shows(/^Damaged: 10 of 12 files are whole/);
  await vscode.tab('Files');
  await follow('Get them back', 'Add a Second Damaged Copy');
  await vscode.shows(/All 12 files are whole/);
  expect(vscode.list()).toEqual([]);
  await vscode.click('Extract Files…');
  await vscode.choosePath('Folder to extract into', '');
  await vscode.notified(/Extracted 12 whole files.*matches its hash/);
  expect(vscode.list('diary')).toHaveLength(12);
});
