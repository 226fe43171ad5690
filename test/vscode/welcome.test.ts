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
