/** The `browser` entry, in the real web extension host, and in Restricted Mode. */
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createVSIX } from '@vscode/vsce';
import { expect, test } from 'vitest';
import { ROOT } from '../../scripts/shell.mjs';
import { same } from '../helpers/containers';
import { seeded } from '../helpers/random';
import { useWorkbench } from './workbench';

/** With a Node host at hand, VS Code uses the web one only for an extension that has no other entry. */
async function packageForWeb({ root }) {
  const cwd = join(root, 'extension');
  for (const name of ['dist', 'media', 'README.md', 'LICENSE', '.vscodeignore'])
    cpSync(join(ROOT, name), join(cwd, name), { recursive: true });
  const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  writeFileSync(
    join(cwd, 'package.json'),
    JSON.stringify({ ...manifest, main: undefined, extensionKind: undefined }),
  );
  const vsix = join(root, 'web.vsix');
  await createVSIX({
    cwd,
    packagePath: vsix,
    dependencies: false,
    allowMissingRepository: true,
    rewriteRelativeLinks: false,
  });
  return { vsix };
}

const vscode = useWorkbench({
  prepare: packageForWeb,
  trusted: false,
  settings: { 'security.workspace.trust.startupPrompt': 'never' },
});

test('encode, inspect, repair and decode', async () => {
  await vscode.page.locator('.part.statusbar').getByText('Restricted Mode').waitFor();
  const content = seeded(1).bytes(400_000);
  vscode.write('a.bin', content);
  await vscode.menu('a.bin', 'SeqBox', 'Encode…');
  await vscode.pick('Encode a.bin', 'Default');
  await vscode.choosePath('Save the container');
  await vscode.notified('Wrote a.bin.ecsbx');
  const original = vscode.read('a.bin.ecsbx');

  await vscode.open(
    'a.bin.ecsbx',
    Buffer.from(original).fill(0, 51_200, 61_440),
    /^Repairable: 20 blocks/,
  );
  expect(vscode.page.workers().some((worker) => worker.url().startsWith('blob:'))).toBe(true);
  await vscode.click('Repair…');
  await vscode.confirm('Repair in Place');
  await vscode.shows(/^Healthy/);
  expect(same(vscode.read('a.bin.ecsbx'), original)).toBe(true);

  await vscode.click('Decode…');
  await vscode.choosePath('Save the content');
  await vscode.notified(/Wrote a.recovered.bin. Verified/);
  expect(same(vscode.read('a.recovered.bin'), content)).toBe(true);
  expect(vscode.list()).toEqual(['a.bin', 'a.bin.ecsbx', 'a.recovered.bin']);
});
